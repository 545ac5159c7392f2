import type { Selection } from '../../query/compiler.js'
import { rawCondition } from '../../query/conditions.js'
import { and, isLimited, type QueryState } from '../../query/query-state.js'
import { selectionsOrDefault } from '../../query/result-columns.js'
import { derived, ordersSql, withoutBareHaving } from '../../query/select-sql.js'
import { columnSelection } from '../../query/selections.js'

// One query for the related rows of many parents, in which each parent has the rows that its own query would give.

export const OWNER = 'owner_'
const POSITION = 'position_'
const RANK = 'rank_'

/** The columns that `byOwner` adds. */
export const BOOKKEEPING = [OWNER, POSITION, RANK]

/**
 * Whether one query can serve many parents. It cannot when there are rows that hold no parent's key: those of a
 * union, and the one row that a total with no group gives even for a parent with none.
 */
export function isSeparable(given: QueryState): boolean {
  const { unions, groups, havings, selections } = withoutBareHaving(given)
  const isTotal = groups.length === 0 && (havings.length > 0 || selections.some(({ spansRows }) => spansRows))
  return unions.length === 0 && !isTotal
}

/** Gives each row its parent's key as `owner_`, and makes distinct, groups and the limit apply to each parent. */
export function byOwner(given: QueryState, relatedKey: string): QueryState {
  const state = withoutBareHaving(given)
  const chosen = selectionsOrDefault(state)
  const selections = chosen.length ? chosen : [columnSelection(`${state.source!.alias}.*`)]
  const keyed = {
    ...state,
    selections: [...selections, columnSelection(relatedKey, OWNER)],
    groups: state.groups.length ? [...state.groups, relatedKey] : [],
  }
  return isLimited(state) ? limitedPerOwner(keyed, relatedKey) : keyed
}

function limitedPerOwner(state: QueryState, relatedKey: string): QueryState {
  const { limit = Number.MAX_SAFE_INTEGER, offset = 0, distinct } = state
  // MariaDB ranks only in some order.
  const orders =
    distinct && !state.orders.length ? [{ column: relatedKey, direction: 'asc' as const }] : state.orders
  const numbering = (alias: string, name: string): Selection => ({
    alias,
    sql: (compiler) =>
      `${name}() over (partition by ${compiler.operand(relatedKey)}${ordersSql(compiler, orders, false)})`,
  })
  const unlimited = (added: Selection) => ({
    ...state,
    selections: [...state.selections, added],
    orders: [],
    limit: undefined,
    offset: undefined,
  })
  // Windows come before DISTINCT. So repeats first share a position, and the rows that remain are then numbered.
  const ranked = distinct
    ? {
        ...derived(unlimited(numbering(POSITION, 'dense_rank')), 'distinct_'),
        selections: [
          columnSelection('distinct_.*'),
          { alias: RANK, sql: () => `row_number() over (partition by ${OWNER} order by ${POSITION})` },
        ],
      }
    : unlimited(numbering(RANK, 'row_number'))
  const within = rawCondition(`${RANK} > ${offset} and ${RANK} - ${offset} <= ${limit}`)
  return { ...derived(ranked, 'ranked'), wheres: [and(within)], orders: [{ column: () => RANK }] }
}
