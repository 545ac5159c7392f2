import { EspalierError } from '../../../support/espalier-error.js'
import { isSubclass } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import { currentDatabase } from '../../connection/current-database.js'
import type { Row } from '../../dialects/pool.js'
import { QueryBuilder } from '../../query/query-builder.js'
import { ModelQuery } from '../query/model-query.js'
import { confined } from '../tenants/confinement.js'
import { knownModels } from './column.js'
import { definitionOf, type ModelDefinition } from './definition.js'
import { type ModelInstance, storeOf } from './instance.js'
import { keyColumns } from './rows.js'
import { type ModelClass, ModelSettings } from './settings.js'

/** All that another process needs to read a model's row. */
export interface ModelReference {
  model: string
  table: string
  /** Missing for the model's usual connection. */
  connection?: string
  key: Row
}

/** Nothing for a model that is not saved, or that was read without its key. */
export function referenceTo(model: ModelInstance): ModelReference | undefined {
  const store = storeOf(model)
  if (!store.exists) return undefined
  const { definition, connection } = store
  const names = keyColumns(definition, connection.catalog.known(definition.table))
  const key = Object.fromEntries(names.map((name) => [name, store.original(name)]))
  if (Object.values(key).some((value) => value == null)) return undefined
  const isUsual = connection === definition.connection()
  return {
    model: definition.name,
    table: definition.table,
    ...(!isUsual && { connection: connection.name }),
    key,
  }
}

/** @param classes Where to look besides the models that have been used. */
export function locate(
  reference: Omit<ModelReference, 'key'>,
  classes: readonly unknown[],
): { definition: ModelDefinition; connection: Connection } {
  const candidates = new Set([...classes, ...knownModels])
  const definition = [...candidates]
    .filter((type) => isSubclass(type, ModelSettings) && type.name === reference.model)
    .map((type) => definitionOf(type as ModelClass))
    .find(({ table }) => table === reference.table)
  if (!definition) {
    throw new EspalierError(
      'E_UNKNOWN_MODEL',
      `There is no model ${reference.model} for the table ${reference.table}. Keep its name, and export it from a file in app/.`,
    )
  }
  const connection = reference.connection
    ? currentDatabase().connection(reference.connection)
    : definition.connection()
  return { definition, connection }
}

/** Reads the row afresh, whatever scopes the model has. Null when it is gone, or another tenant's. */
export async function modelFrom(reference: ModelReference, classes: readonly unknown[]): Promise<unknown> {
  const { definition, connection } = locate(reference, classes)
  const row = new QueryBuilder(connection).change(definition.blankState).usePrimary()
  for (const [name, value] of Object.entries(reference.key)) row.where(name, value)
  return new ModelQuery(definition, connection).firstOf(confined(definition, row.state))
}
