import type { EntityMetadata } from 'typeorm'
import type { EntityListenerMetadata } from 'typeorm/metadata/EntityListenerMetadata.js'
import type { RelationMetadata } from 'typeorm/metadata/RelationMetadata.js'
import type { BaseModel } from '../model/base-model.js'
import { dispatch } from '../model/hooks.js'
import { hydrate, isModel, storeOf } from '../model/instance.js'
import { modelCollection } from '../query/model-collection.js'
import { type MappedModel, mappedRelations } from './mapped.js'

/** The models that TypeORM is filling from rows. It fills them all before anything else runs. */
const loading = new Set<object>()

function startLoading({ definition, connection }: MappedModel): BaseModel {
  if (loading.size === 0) queueMicrotask(() => loading.clear())
  const model = hydrate<BaseModel>(definition, {}, connection)
  loading.add(model)
  return model
}

export function newModel({ definition, connection }: MappedModel): BaseModel {
  const model = new definition.model() as BaseModel
  model.$store.connection = connection
  return model
}

function listener(execute: (model: BaseModel) => unknown): EntityListenerMetadata {
  return { isAllowed: isModel, execute } as unknown as EntityListenerMetadata
}

/** A loaded relation is kept apart from the method of its name, and is read as `$$name`. */
function reachRelation(relation: RelationMetadata): void {
  const { propertyName: name } = relation
  const isMany = mappedRelations.get(relation)?.link.isMany
  const get = relation.getEntityValue.bind(relation)
  const set = relation.setEntityValue.bind(relation)

  relation.getEntityValue = (entity, ...rest): unknown =>
    isModel(entity) ? entity.$store.relations?.[name] : get(entity, ...rest)
  relation.setEntityValue = (entity, value: unknown) => {
    if (!isModel(entity)) return set(entity, value)
    const model = entity as BaseModel
    if (!Array.isArray(value)) model.setRelation(name, value)
    else model.setRelation(name, isMany ? modelCollection(value) : (value[0] ?? null))
  }
}

/** Makes TypeORM go to a model's stored attributes, past its accessors, and keep its record of what is saved. */
export function reachModels(metadata: EntityMetadata, mapped: MappedModel): void {
  metadata.create = (_, options): object => {
    if (options?.pojo) return {}
    // Only the reading of rows says whether it wants plain objects.
    return options && 'pojo' in options ? startLoading(mapped) : newModel(mapped)
  }
  for (const column of metadata.columns) {
    const { propertyName: name } = column
    const get = column.getEntityValue.bind(column)
    const set = column.setEntityValue.bind(column)
    column.getEntityValue = (entity, transform): unknown =>
      get(isModel(entity) ? { [name]: storeOf(entity).get(name) } : entity, transform)
    column.setEntityValue = (entity, value: unknown) => {
      if (!isModel(entity)) set(entity, value)
      else if (loading.has(entity)) entity.$store.setSaved(name, value)
      else (entity as BaseModel).forceFill({ [name]: value })
    }
  }
  for (const relation of metadata.relations) reachRelation(relation)

  metadata.afterLoadListeners.push(
    listener((model) => dispatch(mapped.definition.listeners, 'retrieved', model)),
  )
  // The cascade of an `@Entity` class has inserted it.
  metadata.afterInsertListeners.push(listener(markInserted))
}

export function markInserted(model: BaseModel): void {
  const store = storeOf(model)
  if (store.exists) return
  store.connection.afterRollback(store.checkpoint())
  store.reset({ ...store.values })
}
