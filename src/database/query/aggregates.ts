import type { Connection } from '../connection/connection.js'
import { invalidQuery } from './arguments.js'
import type { Compiler, Selection } from './compiler.js'
import type { ColumnName } from './conditions.js'
import { compile, fetchRows } from './execution.js'
import { combinesRows, isLimited, type QueryState, scopeOf } from './query-state.js'
import { findColumn, isStar, resultColumns, withUniqueNames } from './result-columns.js'
import { derived, withoutBareHaving } from './select-sql.js'
import { type Aggregate, aggregateSelection, namedSelection } from './selections.js'

export const ONE: Selection = { sql: () => '1', alias: 'one' }

const ALIAS = 'aggregate'
const OPERAND = 'operand_'

/** What is selected besides plain columns. Conditions, groups and orders may refer to these by name. */
export function computed({ selections }: QueryState): Selection[] {
  return selections.filter(({ alias, isNamed, column }) => (alias ? !isNamed : !column))
}

/** As little of what is selected as leaves the same rows, when more is selected after it. */
export function neededSelections(state: QueryState): Selection[] {
  const { groups, havings, orders, selections } = state
  // Raw SQL may refer to any selected column, by its name or by its position.
  const hasRaw =
    groups.some((column) => typeof column !== 'string') ||
    orders.some(({ direction }) => !direction) ||
    selections.some(({ spansRows }) => spansRows) ||
    (havings.length > 0 && groups.length === 0)
  if (!hasRaw) return computed(state)
  return groups.length ? selections.filter((selection) => !isStar(selection)) : selections
}

/** Drops an order that has no bearing on which rows there are. */
function unordered(state: QueryState): QueryState {
  const picksRows = isLimited(state) || state.selections.some(({ dependsOnOrder }) => dependsOnOrder)
  return picksRows ? state : { ...state, orders: [] }
}

/** As many rows as the query has, in any order and with as little selected as may be. */
export function bareRows(given: QueryState): QueryState {
  const state = { ...given, orders: [] }
  if (state.unions.length > 0 || state.distinct) return state
  return { ...state, selections: [...neededSelections(state), ONE] }
}

/** Makes a query on exactly these rows. */
type Wrap = (rows: QueryState) => QueryState

function overTable(
  table: QueryState,
  aggregate: Aggregate,
  column: ColumnName,
  distinct = false,
): QueryState {
  return {
    ...table,
    selections: [aggregateSelection(aggregate, column, ALIAS, distinct)],
  }
}

function isPlain(state: QueryState): boolean {
  return !combinesRows(state) && !state.lock && !isLimited(state) && computed(state).length === 0
}

function isGrouped({ groups, havings, selections }: QueryState): boolean {
  return groups.length > 0 || havings.length > 0 || selections.some(({ mergesRows }) => mergesRows)
}

/** Whether a column has one value in each group: it is grouped by, or its table's whole primary key is. */
function isFixedInGroup(compiler: Compiler, state: QueryState, column: string): boolean {
  return compiler.within(scopeOf(state, compiler.scope), () => {
    const { source, name } = compiler.resolve(column)
    const grouped = state.groups
      .filter((group) => typeof group === 'string')
      .map((group) => compiler.resolve(group))
      .filter((group) => group.source === source && !group.path)
      .map((group) => group.name)
    const key = source ? compiler.primaryKeyOf(source) : []
    return grouped.includes(name) || (key.length > 0 && key.every((each) => grouped.includes(each)))
  })
}

/** An aggregate of a column that the query does not select. */
function overUnselected(
  compiler: Compiler,
  state: QueryState,
  aggregate: Aggregate,
  column: ColumnName,
  wrap: Wrap,
): QueryState {
  const adding = (operand: Selection, rows = state) => {
    const kept = rows.distinct ? rows.selections : neededSelections(rows)
    return overTable(wrap({ ...rows, selections: [...kept, operand] }), aggregate, OPERAND)
  }
  const operand = namedSelection(column, OPERAND)
  const isExtreme = aggregate === 'min' || aggregate === 'max'
  if (typeof column !== 'string') return adding(operand)

  if (state.distinct) {
    if (isExtreme && !isLimited(state))
      return overUnselected(compiler, { ...state, distinct: false }, aggregate, column, wrap)
  } else if (!isGrouped(state) || isFixedInGroup(compiler, state, column)) {
    return adding(operand)
  } else if (isExtreme) {
    return adding(aggregateSelection(aggregate, column, OPERAND))
  } else if (aggregate === 'count') {
    const count = aggregateSelection('count', column, OPERAND)
    return adding({ ...count, sql: () => `nullif(${count.sql(compiler)}, 0)` })
  }
  throw invalidQuery(
    `${aggregate}() cannot take '${column}', which is not in the rows that the query's group or distinct gives. ` +
      `Select it, or a total of it under a name, and pass that name.`,
  )
}

/**
 * A query for one aggregate of the rows that `given` has, in a column named `aggregate`. A count leaves out the limit.
 * Anything but a plain query is wrapped whole, so that no clause can lose its meaning.
 */
export function aggregateQuery(
  compiler: Compiler,
  given: QueryState,
  aggregate: Aggregate,
  column: ColumnName,
  wrap: Wrap = (rows) => derived(rows, 'matching'),
): QueryState {
  const whole = aggregate === 'count' ? { ...given, limit: undefined, offset: undefined } : given
  const asked = unordered(withoutBareHaving(whole))
  const countsValues =
    aggregate === 'count' &&
    column !== '*' &&
    asked.distinct &&
    !asked.unions.length &&
    asked.selections.every(isStar)
  const state = countsValues ? { ...asked, distinct: false } : asked
  if (isPlain(state))
    return { ...state, selections: [aggregateSelection(aggregate, column, ALIAS, countsValues)] }
  if (column === '*') return overTable(wrap(bareRows(state)), aggregate, column)
  if (countsValues)
    return overTable(
      wrap({ ...state, selections: [namedSelection(column, OPERAND)] }),
      aggregate,
      OPERAND,
      true,
    )

  const [name, ...path] = typeof column === 'string' ? column.split('->') : []
  const columns = withUniqueNames(resultColumns(compiler, state))
  const found = name === undefined ? undefined : findColumn(compiler, state, columns, name)
  if (found) return overTable(wrap(state), aggregate, [found.name, ...path].join('->'))
  // Only the engine knows the names that raw SQL gives.
  const mayBeRaw = state.distinct && columns.some((each) => each.name === undefined)
  if (state.unions.length || mayBeRaw)
    return overTable(wrap(state), aggregate, typeof column === 'string' ? column.split('.').at(-1)! : column)
  return overUnselected(compiler, state, aggregate, column, wrap)
}

export async function fetchAggregate(
  connection: Connection,
  state: QueryState,
  aggregate: Aggregate,
  column: ColumnName,
): Promise<unknown> {
  const planning = compile(connection, (compiler) => aggregateQuery(compiler, state, aggregate, column))
  const [query] = planning instanceof Promise ? await planning : planning
  const [row] = await fetchRows(connection, query)
  return row?.[ALIAS]
}
