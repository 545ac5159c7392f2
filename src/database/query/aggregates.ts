import type { Connection } from '../connection/connection.js'
import type { Selection } from './compiler.js'
import type { ColumnName } from './conditions.js'
import { fetchRows } from './execution.js'
import { combinesRows, type QueryState } from './query-state.js'
import { derived } from './select-sql.js'
import { type Aggregate, aggregateSelection, namedSelection } from './selections.js'

export const ONE: Selection = { sql: () => '1', alias: 'one' }

/** What is selected besides plain columns. Conditions, groups and orders may refer to these by name. */
export function computed({ selections }: QueryState): Selection[] {
  return selections.filter(({ alias, isNamed, column }) => (alias ? !isNamed : !column))
}

/** The same rows with as little selected as leaves them the same. */
export function bareRows(state: QueryState, wanted = ONE): QueryState {
  const keepsColumns = state.unions.length > 0 || state.distinct
  return { ...state, orders: [], selections: keepsColumns ? state.selections : [...computed(state), wanted] }
}

export async function fetchAggregate(
  connection: Connection,
  given: QueryState,
  aggregate: Aggregate,
  column: ColumnName,
): Promise<unknown> {
  const isDistinct = given.distinct && column !== '*' && given.unions.length === 0
  const state = {
    ...given,
    distinct: given.distinct && !isDistinct,
    orders: [],
    limit: undefined,
    offset: undefined,
  }
  const over = (operand: ColumnName) => aggregateSelection(aggregate, operand, 'aggregate', isDistinct)
  const direct = { ...state, selections: [over(column)] }

  let query: QueryState = direct
  if (combinesRows(state) || state.lock || computed(state).length) {
    const isAsSelected = column === '*' || state.unions.length > 0
    const rows = bareRows(state, isAsSelected ? ONE : namedSelection(column, 'operand'))
    query = { ...derived(rows, 'matching'), selections: [over(isAsSelected ? column : 'operand')] }
  }
  const types = [...computed(state).map((selection) => ({ ...selection, decode: undefined })), over(column)]
  const [row] = await fetchRows(connection, query, { ...state, selections: types })
  return row?.aggregate
}
