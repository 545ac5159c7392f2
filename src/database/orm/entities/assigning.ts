import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm'
import { EspalierError } from '../../../support/espalier-error.js'
import type { BaseModel } from '../model/base-model.js'
import { isModel, storeOf } from '../model/instance.js'
import { callRelation } from '../model/relation-methods.js'
import type { BelongsToMany } from '../relations/belongs-to-many.js'
import type { PivotLink } from '../relations/pivot-table.js'
import { type MappedRelation, mappedModels, mappedRelations } from './mapped.js'

/** The related rows that `create` or `merge` was given, which the next `save` writes. */
const given = new WeakMap<object, Map<MappedRelation, unknown>>()

function relationsIn(metadata: EntityMetadata): MappedRelation[] {
  return metadata.relations.flatMap((relation) => mappedRelations.get(relation) ?? [])
}

/** The key of a related row that is given as a model, as a plain object or as the key itself. */
function keyIn(related: unknown, column: string): unknown {
  if (isModel(related)) return storeOf(related).get(column)
  return typeof related === 'object' && related !== null ? (related as ObjectLiteral)[column] : related
}

function savedKeyIn(
  related: unknown,
  column: string,
  { name, related: definition }: MappedRelation,
): unknown {
  const key = keyIn(related, column)
  if (key !== undefined && (key !== null || related === null)) return key
  throw new EspalierError(
    'E_MODEL_NOT_SAVED',
    `The ${definition.name} given as '${name}' has no ${column} to refer to. Save it first.`,
  )
}

function ownerKey({ link }: MappedRelation): string {
  return link.relatedKey.slice(link.relatedKey.lastIndexOf('.') + 1)
}

function assignRelation(model: BaseModel, relation: MappedRelation, related: unknown): void {
  const { name, link } = relation
  const waiting = given.get(model) ?? new Map<MappedRelation, unknown>()
  given.set(model, waiting.set(relation, related))
  if (link.kind !== 'belongsTo') return

  if (isModel(related) || related === null) model.setRelation(name, related)
  else model.unsetRelation(name)
  const key = keyIn(related, ownerKey(relation))
  if (key === undefined) return
  model.setAttribute(link.parentKey, key)
  waiting.delete(relation)
}

/** Sets a model's attributes and relations from an object. As in TypeORM, other names are passed over. */
export function assign(model: BaseModel, values: ObjectLiteral, metadata: EntityMetadata): void {
  const source = isModel(values) ? storeOf(values).values : values
  for (const { propertyName: name } of metadata.columns) {
    if (source[name] !== undefined) model.forceFill({ [name]: source[name] as unknown })
  }
  for (const relation of relationsIn(metadata)) {
    if (source[relation.name] !== undefined) assignRelation(model, relation, source[relation.name])
  }
}

/** Sets the keys of the owners that were given, and refuses children before anything is written. */
export function linkOwners(model: BaseModel, metadata: EntityMetadata): void {
  const store = storeOf(model)
  for (const relation of relationsIn(metadata)) {
    // `book.author = author` has been taken for an attribute.
    if (!store.has(relation.name)) continue
    assignRelation(model, relation, store.values[relation.name])
    store.set(relation.name, undefined)
    Reflect.deleteProperty(model, relation.name)
  }
  for (const [relation, related] of given.get(model) ?? []) {
    const { name, link } = relation
    if (link.kind === 'belongsTo') {
      model.setAttribute(link.parentKey, savedKeyIn(related, ownerKey(relation), relation))
      given.get(model)!.delete(relation)
    } else if (!('ownKey' in link) || !Array.isArray(related)) {
      throw new EspalierError(
        'E_INVALID_QUERY',
        `A repository saves a model's owners, and lists for its pivot tables, but not ${metadata.name}.${name}. ` +
          `Leave '${name}' out, and save those rows through ${name}() or their own repository.`,
      )
    }
  }
}

/** Makes each pivot table hold the list that was given for it. */
export async function syncPivots(model: BaseModel): Promise<void> {
  const waiting = given.get(model)
  if (!waiting) return
  for (const [relation, related] of waiting) {
    const { ownKey } = relation.link as PivotLink
    const keys = (related as unknown[]).map((each) => savedKeyIn(each, ownKey, relation))
    await callRelation<BelongsToMany<BaseModel>>(model, relation.name).sync(keys as string[])
    model.unsetRelation(relation.name)
  }
  given.delete(model)
  model.$store.connection.afterRollback(() => given.set(model, waiting))
}

/** Sends `create`, `merge` and `preload` through `assign`, wherever they meet a model. */
export function assignToModels(manager: EntityManager): void {
  type Transform = (entity: object, values: ObjectLiteral | undefined, metadata: EntityMetadata) => void
  const transformer = Reflect.get(manager, 'plainObjectToEntityTransformer') as {
    groupAndTransform: Transform
  }
  const standard = transformer.groupAndTransform.bind(transformer)
  transformer.groupAndTransform = (...args) => {
    const [entity, values, metadata] = args
    if (isModel(entity) && mappedModels.has(metadata)) assign(entity as BaseModel, values ?? {}, metadata)
    else standard(...args)
  }
}
