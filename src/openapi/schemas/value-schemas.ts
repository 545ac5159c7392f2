import type { Constructor } from '../../support/types.js'
import { apiDocOf } from '../api-doc.js'
import type { JsonSchema } from '../document.js'
import type { ModelCatalog } from '../model-catalog.js'
import { modelJson } from '../reading/model-calls.js'
import { Reading } from '../reading/reading.js'
import { collectionOf, isCollectionClass, ownMember, resourceFields } from '../reading/resource-calls.js'
import {
  isNullish,
  isUndefined,
  mapOptions,
  mayBeAbsent,
  optionsOf,
  type Value,
  type ValueOf,
} from '../reading/values.js'
import { Components } from './components.js'
import { anyOf, objectOf, recordOf } from './json-schema.js'
import { pageSchemas } from './page-schemas.js'

const MOST_DEPTH = 12

/** Only the type, as the variable that held the value when it was read may hold another later. */
function constantSchema(value: unknown): JsonSchema {
  if (value === null) return { type: 'null' }
  if (Array.isArray(value)) return { type: 'array', items: {} }
  const type = typeof value
  return type === 'string' || type === 'number' || type === 'boolean' ? { type } : {}
}

/** One resource for each thing that its record may be. An absent record stands for itself, as it does in JSON. */
function resourceCases(resource: ValueOf<'resource'>): Value {
  return mapOptions(resource.of, (of) => {
    if (isNullish(of)) return of
    const isMany = (of.kind === 'list' || of.kind === 'page') && !isCollectionClass(resource.type)
    return isMany ? collectionOf(resource.type, of) : { ...resource, of }
  })
}

/** Says how values look as JSON. Models, and resources of models, become named schemas. */
export class ValueSchemas {
  readonly components = new Components()
  #depth = 0

  constructor(readonly models: ModelCatalog) {}

  of(value: Value): JsonSchema {
    if (this.#depth >= MOST_DEPTH) return {}
    this.#depth++
    const schemas = optionsOf(this.#cases(value)).flatMap((option) =>
      isUndefined(option) ? [] : [this.#one(option)],
    )
    this.#depth--
    return anyOf(schemas)
  }

  #cases(value: Value): Value {
    return mapOptions(value, (each) => (each.kind === 'resource' ? resourceCases(each) : each))
  }

  #one(value: Value): JsonSchema {
    switch (value.kind) {
      case 'data':
        return value.schema
      case 'constant':
        return constantSchema(value.value)
      case 'object':
        return this.#object(value)
      case 'list':
        return { type: 'array', items: this.of(value.item) }
      case 'page':
        return recordOf({
          data: { type: 'array', items: this.of(value.item) },
          ...pageSchemas(value.style, this.components),
        })
      case 'model':
        return this.#named(value.type, value, (reading, model) => modelJson(reading, model))
      case 'resource':
        return this.#resource(value)
      default:
        return {}
    }
  }

  #object({ fields }: ValueOf<'object'>, owner?: Constructor): JsonSchema {
    const shown = [...fields].filter(([, value]) => !optionsOf(value).every(isUndefined))
    return objectOf(
      shown.map(([name, value]) => ({
        name,
        schema: this.of(value),
        required: !mayBeAbsent(this.#cases(value)),
      })),
      owner && apiDocOf(owner).fields,
    )
  }

  #resource(resource: ValueOf<'resource'>): JsonSchema {
    const { type, of } = resource
    if (ownMember(type, 'toJSON')) return {}
    if (of.kind === 'model')
      return this.#named(type, of, (reading, model) => resourceFields(reading, { ...resource, of: model }))
    if (of.kind === 'unknown' && !isCollectionClass(type))
      return this.components.refer([type], type.name, () =>
        this.#shaped(type, resourceFields(new Reading(this.models), resource)),
      )
    return this.#shaped(type, resourceFields(new Reading(this.models), resource))
  }

  #shaped(owner: Constructor, fields: Value): JsonSchema {
    const schema = fields.kind === 'object' ? this.#object(fields, owner) : this.of(fields)
    const { description } = apiDocOf(owner)
    return description ? { description, ...schema } : schema
  }

  #named(
    owner: Constructor,
    model: ValueOf<'model'>,
    read: (reading: Reading, model: ValueOf<'model'>) => Value,
  ): JsonSchema {
    const { type, isPartial } = model
    return this.components.refer(
      [owner, type, isPartial],
      `${isPartial ? 'Partial' : ''}${owner.name}`,
      () => {
        const depth = this.#depth
        this.#depth = 0
        const schema = this.#shaped(owner, read(new Reading(this.models), { ...model }))
        this.#depth = depth
        return schema
      },
    )
  }
}
