import { Model } from '../../database/orm/model.js'
import type { Query } from '../../database/orm/query/model-query.js'
import type { ModelFinder } from '../../http/routing/model-binding.js'
import { type Constructor, isSubclass } from '../../support/types.js'

type Relations = Record<string, () => Query<Model>>

/** Finds the models of route parameters. */
export const ormModels: ModelFinder = {
  isModel: (type): type is Constructor => isSubclass(type, Model),

  find({ type, column, parent, withTrashed }, value, owner) {
    const model = type as typeof Model
    const query = parent ? (owner as Relations)[parent.relation]!() : model.query()
    if (withTrashed && new model().$softDeletes) query.withTrashed()
    return query.where(column ?? new model().getRouteKeyName(), value).first()
  },
}
