import { didYouMean } from '../../../support/did-you-mean.js'
import { EspalierError } from '../../../support/espalier-error.js'
import type { ModelInstance } from './instance.js'

/** Calls the relation method of this name. The name may come from a request, so no other method is called. */
export function callRelation<Relation>(model: ModelInstance, name: string): Relation {
  const { definition } = model.$store
  const relation: unknown =
    definition.relations.has(name) && (Reflect.get(model, name) as () => unknown).call(model)
  if (typeof (relation as { loadOnto?: unknown } | undefined)?.loadOnto === 'function') {
    return relation as Relation
  }
  throw new EspalierError(
    'E_UNKNOWN_RELATION',
    `${definition.name} has no relation '${name}'.${didYouMean(name, definition.relations)} ` +
      `A relation is a method that returns this.hasMany(), this.belongsTo() or their kin.`,
  )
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
