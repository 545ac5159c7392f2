import { ModelNotFoundError } from '../errors.js'
import type { BaseModel } from '../model/base-model.js'
import { storeOf } from '../model/instance.js'
import { ownRow, readRows } from '../model/rows.js'
import { loadedPaths, loadRelations, NO_LOADS, withLoads } from './eager-loads.js'
import { ModelQuery } from './model-query.js'

/** A new instance from the model's row, or null when there is none. */
export async function freshCopy(model: BaseModel, relations: unknown[]): Promise<unknown> {
  const store = storeOf(model)
  const query = new ModelQuery(store.definition, store.connection)
  query.loads = withLoads(query.loads, relations)
  return store.exists ? query.firstOf((await ownRow(store)).state) : null
}

/** Gives the model itself a new copy of its row, and of each loaded relation. */
export async function refreshModel(model: BaseModel): Promise<void> {
  const store = storeOf(model)
  if (!store.exists) return
  const row = await (await ownRow(store)).first()
  if (!row) throw new ModelNotFoundError(store.definition.name, [model.getKey()])
  readRows(store.definition, store.connection, [row])
  store.reset(row)
  await loadRelations([model], withLoads(NO_LOADS, loadedPaths([model])))
}

export function replica(model: BaseModel, except: string[]): BaseModel {
  const store = storeOf(model)
  const { definition, connection } = store
  const columns = connection.catalog.known(definition.table)
  const leftOut = [definition.key, model.CREATED_AT, model.UPDATED_AT, definition.versionColumn, ...except]
  const isCopied = (name: string) =>
    !leftOut.includes(name) && (!columns || columns.get(name)?.generated === false)
  const values = store.snapshot(store.values)
  return new ModelQuery(definition, connection).newModel((copy) => {
    for (const name of Object.keys(values).filter(isCopied)) copy.$store.set(name, values[name])
  })
}
