import { EspalierError } from '../../support/espalier-error.js'
import type { HistoryRow } from './history.js'
import type { RollbackOptions } from './migrator-types.js'

/** Checks the options, and gives the function that picks from the history, latest first. */
export function rowsToUndo({ step, batches, batch }: RollbackOptions): (rows: HistoryRow[]) => HistoryRow[] {
  const given = Object.entries({ step, batches, batch }).filter(([, count]) => count !== undefined)
  if (given.length > 1)
    throw new EspalierError('E_INVALID_OPTION', 'Give only one of step, batches and batch.')
  for (const [name, count] of given) {
    if (Number.isInteger(count) && count! > 0) continue
    throw new EspalierError('E_INVALID_OPTION', `${name} is ${count}. Give a whole number above zero.`)
  }

  return (rows) => {
    const latestFirst = rows.toReversed()
    if (step) return latestFirst.slice(0, step)
    const numbers = batch ? [batch] : [...new Set(latestFirst.map((row) => row.batch))].slice(0, batches ?? 1)
    return latestFirst.filter((row) => numbers.includes(row.batch))
  }
}
