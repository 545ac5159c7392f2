import { EspalierError } from '../../../support/espalier-error.js'
import type { BaseModel } from '../model/base-model.js'
import { storeOf } from '../model/instance.js'

export type Key = string | number | bigint

const BATCH_SIZE = 10_000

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
export function inBatches<T>(keys: unknown[], run: (keys: unknown[]) => Promise<T[]>): Promise<T[]> {
  return keys.length > 0 && keys.length <= BATCH_SIZE ? run(keys) : inTurn(keys, run)
}

async function inTurn<T>(keys: unknown[], run: (keys: unknown[]) => Promise<T[]>): Promise<T[]> {
  const results: T[][] = []
  for (let start = 0; start < keys.length; start += BATCH_SIZE)
    results.push(await run(keys.slice(start, start + BATCH_SIZE)))
  return results.flat()
}
