import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { AttributeStore } from './attribute-store.js'
import { constructWith } from './construction.js'
import type { ModelDefinition } from './definition.js'
import { ModelSettings } from './settings.js'

/** A model, as the modules that `BaseModel` is built on see it. */
export interface ModelInstance extends ModelSettings {
  /** @internal */
  readonly $store: AttributeStore
  getAttribute(name: string): unknown
  setAttribute(name: string, value: unknown): unknown
  getAttributes(): Row
  toJSON(key?: string): Row
}

export function isModel(value: unknown): value is ModelInstance {
  return value instanceof ModelSettings
}

/** Makes the model for a row that has been read. */
export function hydrate<M>(definition: ModelDefinition, row: Row, connection: Connection): M {
  const store = new AttributeStore(definition, row, connection)
  const model = constructWith(definition.model, store)
  // Where class fields compile to assignments, a default such as `status = 'draft'` has just set its attribute.
  store.discardChanges()
  for (const field of definition.shadowingFields) Reflect.deleteProperty(model, field)
  return model as M
}

/** The model's store, after it has taken in what was assigned to plain properties before their column was known. */
export function storeOf(model: ModelInstance): AttributeStore {
  const store = model.$store
  let strays: string[] | undefined
  for (const name in model) {
    if (name[0] !== '$' && !store.definition.fields.has(name)) (strays ??= []).push(name)
  }
  if (!strays) return store

  const values = strays.map((name) => Reflect.get(model, name) as unknown)
  for (const name of strays) Reflect.deleteProperty(model, name)
  for (const [index, name] of strays.entries()) {
    if (values[index] !== undefined) model.setAttribute(name, values[index])
  }
  return store
}
