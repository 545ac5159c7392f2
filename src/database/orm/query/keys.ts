import { EspalierError } from '../../../support/espalier-error.js'
import type { BaseModel } from '../model/base-model.js'
import { storeOf } from '../model/instance.js'

export type Key = string | number | bigint

export const BATCH_SIZE = 10_000
/** How many rows one condition may name column by column. SQLite limits how deep an expression goes. */
export const ROWS_PER_CONDITION = 200

/** A column that a relation goes by. Null when it is empty, or the model is new and has none yet. */
export function linkValue(model: BaseModel, column: string): unknown {
  const store = model.exists ? model.$store : storeOf(model)
  const value = store.values[column]
  if (value !== undefined || !store.exists) return value ?? null
  throw new EspalierError(
    'E_MISSING_KEY',
    `A relation of ${store.definition.name} goes by '${column}', which this model does not have. ` +
      `Add it to select(), or give the relation the right key.`,
  )
}

/** The distinct values, nulls aside. */
export function keysOf(models: readonly BaseModel[], column: string): unknown[] {
  const keys = new Set<unknown>()
  for (let index = 0; index < models.length; index++) keys.add(linkValue(models[index]!, column))
  keys.delete(null)
  return [...keys]
}

/** Keeps each statement within every engine's limit on values. */
export async function inBatches<Key, T>(
  keys: Key[],
  run: (keys: Key[]) => Promise<T[]>,
  size = BATCH_SIZE,
): Promise<T[]> {
  const results: T[][] = []
  for (let start = 0; start < keys.length; start += size)
    results.push(await run(keys.slice(start, start + size)))
  return results.flat()
}
