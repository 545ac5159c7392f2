import type { Awaitable } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import type { BaseModel } from '../model/base-model.js'
import type { ModelDefinition } from '../model/definition.js'
import { dispatch, isHeard } from '../model/hooks.js'
import { hydrate } from '../model/instance.js'
import { preloadPaths } from '../model/model-paths.js'
import { readRows } from '../model/rows.js'
import { loadRelations } from './eager-loads.js'
import { ModelCollection } from './model-collection.js'
import type { EagerLoads } from './relation-contract.js'

type Models = ModelCollection<BaseModel>

export function hydrateAll(definition: ModelDefinition, connection: Connection, rows: Row[]): Models {
  readRows(definition, connection, rows)
  const models = new ModelCollection<BaseModel>()
  for (let index = 0; index < rows.length; index++)
    models[index] = hydrate(definition, rows[index]!, connection)
  return models
}

/** Fires `retrieved`, and loads relations. With neither to do, it gives the models at once. */
export function finishLoading(
  definition: ModelDefinition,
  models: Models,
  loads: EagerLoads,
): Awaitable<Models> {
  const importing = preloadPaths(definition)
  const isListenedTo = isHeard(definition.listeners, 'retrieved')
  if (!importing && !isListenedTo && loads.size === 0) return models

  return (async () => {
    await importing
    if (isListenedTo) for (const model of models) await dispatch(definition.listeners, 'retrieved', model)
    await loadRelations(models, loads)
    return models
  })()
}
