import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { withoutColumns } from '../../dialects/row-maker.js'
import type { Fragment, Scope, Selection, Source } from '../../query/compiler.js'
import { bracketed, rawCondition } from '../../query/conditions.js'
import { fetchRows } from '../../query/execution.js'
import { and, type QueryState } from '../../query/query-state.js'
import { derived, ordersSql, subquerySql } from '../../query/select-sql.js'
import { columnSelection } from '../../query/selections.js'

function sourcesAround(scope: Scope | undefined): Source[] {
  return scope ? [...scope.sources, ...sourcesAround(scope.outer)] : []
}

/** A subquery of the rows whose `relatedKey` equals the `parentKey` of the row being tested. */
export function correlatedSql(
  rows: QueryState,
  relatedKey: string,
  parentKey: string,
  parentTable: string,
): Fragment {
  return (compiler) => {
    const around = sourcesAround(compiler.scope)
    const parent = compiler.scope.sources[0]?.alias ?? parentTable
    const outer = `${compiler.path(parent)}.${compiler.quote(parentKey)}`
    // A model related to itself would otherwise hide the outer row.
    const apart = (source: Source): Source =>
      around.some(({ alias }) => alias === source.alias)
        ? {
            ...source,
            alias: `${source.alias.replaceAll('.', '_')}_${around.length}`,
            formerAlias: source.alias,
          }
        : source
    return subquerySql({
      ...rows,
      source: apart(rows.source!),
      joins: rows.joins.map((join) => ({ ...join, source: apart(join.source) })),
      wheres: [and(() => `${compiler.operand(relatedKey)} = ${outer}`), ...bracketed(rows.wheres)],
    })(compiler)
  }
}

/** Applies the limit and offset to the rows of each parent, and not to all of them together. */
export async function fetchPerParent(
  connection: Connection,
  state: QueryState,
  relatedKey: string,
): Promise<Row[]> {
  const { limit = Number.MAX_SAFE_INTEGER, offset = 0, orders, selections } = state
  const rank: Selection = {
    alias: 'rank_',
    sql: (compiler) =>
      `row_number() over (partition by ${compiler.operand(relatedKey)}${ordersSql(compiler, orders, false)})`,
  }
  const all = selections.length ? selections : [columnSelection(`${state.source!.alias}.*`)]
  const ranked = { ...state, selections: [...all, rank], orders: [], limit: undefined, offset: undefined }
  const within = rawCondition(`rank_ > ${offset} and rank_ - ${offset} <= ${limit}`)
  const rows = await fetchRows(
    connection,
    { ...derived(ranked, 'ranked'), wheres: [and(within)], orders: [{ column: () => 'rank_' }] },
    ranked,
  )
  return withoutColumns(rows, ['rank_'])
}
