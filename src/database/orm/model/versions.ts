import { EspalierError } from '../../../support/espalier-error.js'
import type { Row } from '../../dialects/pool.js'
import { invalidQuery } from '../../query/arguments.js'
import { givenEntries, namesColumn, Step } from '../../query/assignments.js'
import type { AttributeStore } from './attribute-store.js'
import type { ModelDefinition } from './definition.js'

// A model with `$version` writes its row only while that still has the version which the model holds.

export const NEXT_VERSION: Step = new Step('+', 1, true)

/** What a new row lacks of its version. */
export function firstVersion({ versionColumn }: ModelDefinition, row: Row): Row {
  return versionColumn !== undefined && row[versionColumn] == null ? { [versionColumn]: 1 } : {}
}

/** A query would neither check nor keep a version that it is given. */
export function assertNoVersion({ name, versionColumn }: ModelDefinition, values: object): void {
  if (versionColumn === undefined) return
  if (!givenEntries(values).some(([key]) => namesColumn(key, versionColumn))) return
  throw invalidQuery(
    `${name} counts '${versionColumn}' by itself. To change only a row that has some version, put that in where().`,
  )
}

/** What a query's changes lack, so that the copies of its rows become stale. */
export function nextVersion(definition: ModelDefinition, changes: Row): Row {
  assertNoVersion(definition, changes)
  return definition.versionColumn === undefined ? {} : { [definition.versionColumn]: NEXT_VERSION }
}

/**
 * What a write of these columns does to the version. An amount that the database adds overwrites nothing, so it
 * moves the version on without a check. A touch changes nothing that a user could lose.
 */
export function versionUse({ definition }: AttributeStore, changes: Row): 'check' | 'count' | undefined {
  if (definition.versionColumn === undefined) return undefined
  const names = Object.keys(changes).filter((name) => name !== definition.settings.UPDATED_AT)
  if (names.length === 0) return undefined
  return names.every((name) => changes[name] instanceof Step) ? 'count' : 'check'
}

/** The version that the model was read with, or the one that it has been given since, as from a form. */
export function heldVersion(store: AttributeStore): unknown {
  const { name, versionColumn } = store.definition
  if (store.has(versionColumn!)) return store.values[versionColumn!]
  throw new EspalierError(
    'E_MISSING_KEY',
    `This ${name} has no '${versionColumn}', so nothing tells whether it is stale. Add the column to the table, and to select().`,
  )
}

/** A row that was there before its version column may hold null. */
export function versionAfter(version: unknown): number | string {
  const next = BigInt((version as number | string | null) ?? 0) + 1n
  return next <= Number.MAX_SAFE_INTEGER ? Number(next) : String(next)
}

export function staleModel({ definition }: AttributeStore): EspalierError {
  return new EspalierError(
    'E_STALE_MODEL',
    `This ${definition.name} has been changed since it was read, so nothing was written. Read it again, and repeat the change.`,
    { status: 409 },
  )
}
