import type { QueryState } from '../../query/query-state.js'
import { columnSelection } from '../../query/selections.js'

/** Under a join with nothing selected, a model's query reads its own table's columns. */
export function selectingOwnColumns(state: QueryState): QueryState {
  if (state.joins.length === 0 || state.selections.length > 0) return state
  return { ...state, selections: [columnSelection(`${state.source!.alias}.*`)] }
}

/** Under a join, the model's own columns come last, so that no other table's `id` takes their place. */
export function withOwnColumnsLast(state: QueryState, key: string): QueryState {
  if (state.joins.length === 0 || state.unions.length > 0) return state
  const own = `${state.source!.alias}.`
  const foreign = state.selections.filter(
    ({ column }) => column && (column === '*' || (column.includes('.') && !column.startsWith(own))),
  )
  const hasAll = state.selections.some(({ column }) => column === `${own}*`)
  const clashes = foreign.some(({ column }) => column!.endsWith('*'))
    ? '*'
    : foreign.some(({ alias }) => alias === key)
      ? key
      : undefined
  if (!clashes) return state
  const isWhole = clashes === '*' && (hasAll || foreign.some(({ column }) => column === '*'))
  return { ...state, selections: [...state.selections, columnSelection(own + (isWhole ? '*' : key))] }
}
