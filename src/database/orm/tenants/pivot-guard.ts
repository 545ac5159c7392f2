import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { namesColumn } from '../../query/assignments.js'
import { QueryBuilder } from '../../query/query-builder.js'
import { ModelNotFoundError } from '../errors.js'
import type { ModelDefinition } from '../model/definition.js'
import { keyMatcher } from '../query/key-matching.js'
import { inBatches } from '../query/keys.js'
import { confined, isConfined, wrongTenant } from './confinement.js'

/** One of the two models that a pivot table links. */
export interface PivotSide {
  definition: ModelDefinition
  connection: Connection
  /** The model's column, and the pivot table's that refers to it. */
  key: string
  pivotColumn: string
}

/** Another tenant's key is answered as one that does not exist, so that nobody learns which keys are taken. */
export async function assertTenantHas(side: PivotSide, keys: unknown[]): Promise<void> {
  const { definition, connection, key } = side
  if (!isConfined(definition)) return
  const rows = new QueryBuilder(connection).change(confined(definition, definition.blankState)).usePrimary()
  const found = await inBatches(keys, (batch) => rows.clone().whereIn(key, batch).pluck(key))
  const match = await keyMatcher(connection, definition.table, key, keys, found)
  const present = new Set(found.map(match))
  const missing = keys.filter((each) => !present.has(match(each)))
  if (missing.length > 0) throw new ModelNotFoundError(definition.name, missing)
}

/** Refuses pivot values that would point a link at a key which has not been checked. */
export function assertLinkStays({ definition, pivotColumn }: PivotSide, values: Row): void {
  if (!isConfined(definition) || !Object.keys(values).some((name) => namesColumn(name, pivotColumn))) return
  throw wrongTenant(
    `${pivotColumn} cannot be among a link's values, as ${definition.name} belongs to a tenant. Detach the link, and attach another.`,
  )
}
