import { Model } from '../../database/orm/model.js'
import type { Query } from '../../database/orm/query/model-query.js'
import type { ModelFinder } from '../../http/routing/model-binding.js'
import { readRouteKey } from '../../support/route-key.js'
import { type Constructor, isSubclass } from '../../support/types.js'

type Relations = Record<string, () => Query<Model>>

/** Finds the models of route parameters. */
export const ormModels: ModelFinder = {
  isModel: (type): type is Constructor => isSubclass(type, Model),

  async find({ type, column, parent, withTrashed }, value, owner) {
    const model = type as typeof Model
    const query = parent ? (owner as Relations)[parent.relation]!() : model.query()
    if (withTrashed && new model().$softDeletes) query.withTrashed()
    const key = readRouteKey(column ?? new model().getRouteKeyName(), value)
    if (!key) return null
    for (const [name, part] of key) query.where(name, part)
    return query.first()
  },
}
