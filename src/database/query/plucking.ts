import type { Connection } from '../connection/connection.js'
import { computed, neededSelections } from './aggregates.js'
import type { ColumnName } from './conditions.js'
import { fetchRows } from './execution.js'
import type { QueryState } from './query-state.js'
import { namedSelection } from './selections.js'

/** For each row of a query, the values of some of its columns. */
export async function fetchColumns(
  connection: Connection,
  state: QueryState,
  columns: ColumnName[],
): Promise<unknown[][]> {
  const isSelected = (column: ColumnName) => state.selections.some(({ alias }) => alias === column)
  const keeps = state.unions.length > 0 || columns.every(isSelected)
  const names = columns.map((column, index) =>
    keeps ? String(column).split('.').at(-1)! : `plucked_${index}`,
  )
  // Orders and conditions may use what was selected under a name.
  const named = state.distinct ? computed(state) : neededSelections(state)
  const selections = keeps
    ? state.selections
    : [...named, ...columns.map((column, index) => namedSelection(column, names[index]!))]
  const rows = await fetchRows(connection, { ...state, selections })
  return rows.map((row) => names.map((name) => row[name]))
}
