import type { Connection } from '../connection/connection.js'
import { isScalar } from '../dialects/scalar.js'
import { type Direction, invalidQuery } from './arguments.js'
import type { Compiler, ResultColumn, Source } from './compiler.js'
import { overResult } from './derived-table.js'
import { compile, fetchRows } from './execution.js'
import { combinesRows, type Order, type QueryState, scopeOf } from './query-state.js'
import { columnsOfSource, doubtSources, isStar, resultColumns } from './result-columns.js'
import { withoutBareHaving } from './select-sql.js'
import { type SortKey, sortKeysOf } from './sort-keys.js'

/** A query in an order in which only rows that are exactly alike can tie, so that each run of it agrees with the last. */
export interface TotalOrder {
  state: QueryState
  /** How that order starts: the query's own, then the rows' keys. Undefined when it cannot be continued from a row. */
  keys: SortKey[] | undefined
  /** The rest of the order. It is empty when no two rows can share their keys. */
  ties: Order[]
  /** Whether the keys tell any two rows apart. */
  isUnique: boolean
  /** Whether it selects all of some raw table, whose columns only the engine knows. */
  hasUnknownColumns: boolean
}

/** How to tell apart the rows of one table of a query. */
interface Identity {
  keys: string[]
  /** Where the keys are not enough, the other columns. */
  others: ResultColumn[]
}

function identityOf(compiler: Compiler, source: Source, fixed: string[] = []): Identity {
  const columns = columnsOfSource(compiler, source)
  const nameOf = ({ name }: ResultColumn) => `${source.alias}.${name}`
  const key = columns.filter(({ type }) => type?.primary)
  const keys = key.map(nameOf).filter((name) => !fixed.includes(name))
  // A subquery may repeat the rows of its tables, and SQLite lets a primary key hold nulls.
  const isUnique = source.table !== undefined && key.length > 0 && key.every(({ type }) => !type!.nullable)
  if (isUnique) return { keys, others: [] }
  const others = columns.filter((column) => !key.includes(column))
  return { keys, others: others.length ? others : columns }
}

function byValues(compiler: Compiler, columns: ResultColumn[], direction: Direction): Order[] {
  return columns.flatMap(({ selection, type }) =>
    compiler.grammar
      .tieBreakers(type)
      .map((term): Order => ({ column: (each) => term(selection.sql(each)), direction })),
  )
}

function byPlace(index: number, direction: Direction): Order {
  return { column: () => String(index + 1), direction }
}

const lastDirection = ({ orders }: QueryState) => orders.at(-1)?.direction ?? 'asc'

/** For a query whose rows are rows of its tables. */
function orderOfRows(compiler: Compiler, state: QueryState, fallbackKeys: string[]): TotalOrder {
  const own = state.source ? identityOf(compiler, state.source) : { keys: [], others: [] }
  if (own.keys.length === 0) own.keys = fallbackKeys.filter((name) => compiler.resolve(name).type)
  const identities = [
    own,
    ...state.joins.map(({ source, fixedColumns }) => identityOf(compiler, source, fixedColumns)),
  ]

  const direction = lastDirection(state)
  const sorted = state.orders.map(
    ({ column }) => typeof column === 'string' && compiler.resolveSelected(column),
  )
  const isSorted = (column: string) => {
    const { name, source } = compiler.resolve(column)
    return (
      state.joins.length === 0 &&
      sorted.some((each) => each && !each.path && each.source === source && each.name === name)
    )
  }
  const keyColumns = identities.flatMap(({ keys }) => keys).filter((column) => !isSorted(column))
  const leading = [...state.orders, ...keyColumns.map((column) => ({ column, direction }))]
  const keys = leading.map((order) => sortKeysOf(compiler, order))

  const others = identities.flatMap((identity) => identity.others)
  doubtSources(compiler, others)
  const isKnown = others.every(({ name }) => name !== undefined)
  // What is selected from a raw table stands in for its columns.
  const selected = isKnown
    ? []
    : resultColumns(compiler, state).filter(({ selection }) => selection.alias !== undefined)
  const ties = byValues(
    compiler,
    [...others.filter(({ name }) => name !== undefined), ...selected],
    direction,
  )
  const orders = leading.flatMap((order, index) => keys[index]?.flatMap((key) => key.orders) ?? order)
  return {
    state: { ...state, orders: [...orders, ...ties] },
    keys: keys.length && keys.every((key) => key !== undefined) ? keys.flat() : undefined,
    ties,
    isUnique: others.length === 0,
    hasUnknownColumns: !isKnown && (state.selections.length === 0 || state.selections.some(isStar)),
  }
}

/** For a query whose rows cannot be sorted from outside it: by its groups, or else by the place of each column. */
function orderInPlace(compiler: Compiler, state: QueryState): TotalOrder {
  if (state.orders.length === 0 && state.selections.some(({ dependsOnOrder }) => dependsOnOrder))
    throw invalidQuery(
      'With no order, DISTINCT ON may keep other rows each time. Add orderBy() for its columns.',
    )
  const direction = lastDirection(state)
  const names = state.groups.filter((column) => typeof column === 'string')
  const isByGroups =
    names.length > 0 && names.length === state.groups.length && !state.distinct && !state.unions.length
  const byPlaces = () =>
    resultColumns(compiler, state).flatMap(({ type, selection }, index) =>
      !state.distinct && (type?.kind === 'json' || selection.mayBeJson) ? [] : [byPlace(index, direction)],
    )
  const ties =
    isByGroups && !names.some((name) => name.includes('->'))
      ? names.map((column) => ({ column, direction }))
      : byPlaces()
  return {
    state: { ...state, orders: [...state.orders, ...ties] },
    keys: undefined,
    ties,
    isUnique: false,
    hasUnknownColumns: false,
  }
}

/** The columns of a result that a cursor may hold when it has no primary key: those that were asked for by name. */
function namedColumns(compiler: Compiler, state: QueryState): string[] {
  if (state.selections.some(isStar) || (!state.selections.length && !state.groups.length)) return []
  return resultColumns(compiler, state)
    .filter(({ name, type, selection }) => name && type && type.kind !== 'json' && !selection.spansRows)
    .map(({ name }) => name!)
}

function plan(compiler: Compiler, given: QueryState, key: string): TotalOrder {
  const state = withoutBareHaving(given)
  if (!combinesRows(state)) return compiler.within(scopeOf(state), () => orderOfRows(compiler, state, [key]))
  const outer = overResult(compiler, state)
  if (!outer) return compiler.within(scopeOf(state), () => orderInPlace(compiler, state))
  const names = [...new Set(namedColumns(compiler, state))].map((name) => `${outer.source!.alias}.${name}`)
  return compiler.within(scopeOf(outer), () => orderOfRows(compiler, outer, names))
}

/** @param key Stands in for the primary key of a table, such as a view, that has none. */
export async function totalOrder(
  connection: Connection,
  state: QueryState,
  key: string,
): Promise<TotalOrder> {
  const [order] = await compile(connection, (compiler) => plan(compiler, state, key))
  if (!order.hasUnknownColumns) return order

  const [sample = {}] = await fetchRows(connection, { ...state, orders: [], offset: undefined, limit: 1 })
  const isDocument = (value: unknown) => typeof value === 'object' && value !== null && !isScalar(value)
  const places = Object.values(sample).flatMap((value, index) =>
    isDocument(value) ? [] : [byPlace(index, lastDirection(state))],
  )
  return {
    ...order,
    state: { ...order.state, orders: [...order.state.orders, ...places] },
    ties: [...order.ties, ...places],
  }
}
