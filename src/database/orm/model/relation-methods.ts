import { didYouMean } from '../../../support/did-you-mean.js'
import { EspalierError } from '../../../support/espalier-error.js'
import { isThenable } from '../../../support/types.js'
import { currentDatabase } from '../../connection/current-database.js'
import type { ModelDefinition } from './definition.js'
import { hydrate, type ModelInstance } from './instance.js'

/** Calls the relation method of this name. */
export function callRelation<Relation>(model: ModelInstance, name: string): Relation {
  const relation = relationFrom(model, name)
  if (relation) return relation as Relation
  throw unknownRelation(model.$store.definition, name)
}

/**
 * Whether the method of this name gives a relation. The first time, it is tried with no database behind it,
 * so that one such as `return this.lines().delete()` does nothing.
 */
export function confirmRelation(definition: ModelDefinition, name: string): boolean {
  if (definition.confirmedRelations.has(name)) return true
  if (!definition.relations.has(name)) return false
  const blank = () => hydrate<ModelInstance>(definition, {}, definition.connection())
  const relation = currentDatabase().offline(() => relationFrom(blank(), name))
  if (relation) definition.confirmedRelations.add(name)
  return relation !== undefined
}

export function unknownRelation({ name: model, relations }: ModelDefinition, name: string): EspalierError {
  const others = [...relations].filter((each) => each !== name)
  return new EspalierError(
    'E_UNKNOWN_RELATION',
    `${model} has no relation '${name}'.${didYouMean(name, others)} ` +
      `A relation is a method that returns this.hasMany(), this.belongsTo() or their kin. ` +
      `If a helper builds it, list its name in $relations.`,
  )
}

function relationFrom(model: ModelInstance, name: string): object | undefined {
  const { relations } = model.$store.definition
  if (!relations.has(name)) return undefined
  const result = (Reflect.get(model, name) as () => unknown).call(model)
  if (isThenable(result)) {
    // The method runs its query, and nobody is waiting for the outcome.
    result.then(undefined, () => {})
    relations.delete(name)
  }
  const isRelation = typeof (result as { loadOnto?: unknown } | undefined)?.loadOnto === 'function'
  return isRelation ? (result as object) : undefined
}

/** What has been loaded under a relation's name. */
export function loadedRelation(model: ModelInstance, name: string): unknown {
  const { relations, definition } = model.$store
  if (relations && Object.hasOwn(relations, name)) return relations[name]
  throw new EspalierError(
    'E_RELATION_NOT_LOADED',
    `${definition.name}.$$${name} is not loaded. Add with('${name}') to the query, or await model.load('${name}').`,
  )
}
