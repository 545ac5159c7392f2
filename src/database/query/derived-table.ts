import type { Compiler, Fragment, ResultColumn, Selection } from './compiler.js'
import { bracketed } from './conditions.js'
import { and, type Order, type QueryState } from './query-state.js'
import { doubtSources, findColumn, resultColumns, withUniqueNames } from './result-columns.js'
import { derived } from './select-sql.js'
import { columnSelection } from './selections.js'

const ALIAS = 'result_'

/** Selects a query's own columns from the derived table that it has become, so that a row reads as it did. */
function passedOn(compiler: Compiler, columns: ResultColumn[]): Selection[] {
  const passed = ({ name, type, selection: { decode } }: ResultColumn): Selection => ({
    alias: name,
    isNamed: true,
    decode,
    type: () => type,
    sql: () => `${compiler.quote(ALIAS)}.${compiler.quote(name!)}`,
  })
  const byName = new Map(columns.map((column) => [column.name, column]))
  if (byName.size === columns.length)
    return [columnSelection('*'), ...columns.filter(({ selection }) => selection.decode).map(passed)]
  doubtSources(compiler, columns)
  return [...byName.values()].map(passed)
}

/** The order of a query, in terms of its result. Undefined when it goes by something that is not selected. */
function outerOrders(compiler: Compiler, state: QueryState, columns: ResultColumn[]): Order[] | undefined {
  const orders = state.orders.map((order) => {
    // The order of a union can only name its result.
    if (typeof order.column !== 'string') return state.unions.length ? order : undefined
    const [name, ...path] = order.column.split('->')
    const found = findColumn(compiler, state, columns, name!)
    return found && { ...order, column: [found.name, ...path].join('->') }
  })
  return orders.every((order) => order !== undefined) ? orders : undefined
}

/**
 * The same rows in the same order, as a plain query on a derived table. A condition or an order that is added to it
 * applies to the rows of the result, whatever groups, distinct or unions made them.
 * Undefined when a column has no known name, or the order cannot be told from the result.
 */
export function overResult(compiler: Compiler, state: QueryState): QueryState | undefined {
  const columns = resultColumns(compiler, state)
  const orders = outerOrders(compiler, state, withUniqueNames(columns))
  if (!orders || columns.some(({ name }) => name === undefined)) return undefined

  const { limit, offset, selections } = state
  const innerOrders = selections.some(({ dependsOnOrder }) => dependsOnOrder) ? state.orders : []
  const table = derived({ ...state, orders: innerOrders, limit: undefined, offset: undefined }, ALIAS)
  return { ...table, selections: passedOn(compiler, columns), orders, limit, offset }
}

/** Those of a query's rows that also meet a condition, whatever `or` or union the query holds. */
export function narrowed(state: QueryState, condition: Fragment): QueryState {
  if (state.unions.length === 0) return { ...state, wheres: [...bracketed(state.wheres), and(condition)] }

  const { source, orders, limit, offset } = state
  const table = derived({ ...state, orders: [], limit: undefined, offset: undefined }, ALIAS)
  return {
    ...table,
    source: { ...table.source!, formerAlias: source?.alias, store: source?.store },
    wheres: [and(condition)],
    orders: orders.map((order) =>
      typeof order.column === 'string' ? { ...order, column: order.column.split('.').at(-1)! } : order,
    ),
    limit,
    offset,
  }
}
