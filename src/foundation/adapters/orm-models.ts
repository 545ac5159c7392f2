import type { QueryBuilder } from '../../database/query/query-builder.js'
import type { ModelFinder } from '../../http/routing/model-binding.js'
import type { Constructor } from '../../support/types.js'

type Query = QueryBuilder & { withTrashed(): Query }

/** Finds the models of route parameters. */
export const ormModels: ModelFinder = {
  isModel: (type): type is Constructor =>
    typeof type === 'function' && 'query' in type && 'getKey' in type.prototype,

  find({ type, column, parent, withTrashed }, value, owner) {
    const query: Query = parent
      ? Reflect.get(owner!, parent.relation).call(owner)
      : Reflect.get(type, 'query').call(type)
    const key = column ?? (new type() as { getRouteKeyName(): string }).getRouteKeyName()
    return (withTrashed ? query.withTrashed() : query).where(key, value).first()
  },
}
