import type { Constructor } from '../../support/types.js'
import { apiDocOf } from '../api-doc.js'
import type { JsonSchema } from '../document.js'
import { isModel } from '../model-catalog.js'
import { modelJson } from '../reading/model-calls.js'
import type { Knowledge } from '../reading/reader.js'
import { Reading } from '../reading/reading.js'
import {
  collectionOf,
  isCollectionClass,
  isRecordKnown,
  ownMember,
  resourceFields,
  SOME_RECORD,
} from '../reading/resource-calls.js'
import {
  isNullish,
  isUndefined,
  mapOptions,
  mayBeAbsent,
  NULL,
  optionsOf,
  UNKNOWN,
  type Value,
  type ValueOf,
} from '../reading/values.js'
import type { Components } from './components.js'
import { anyOf, gap, objectOf, recordOf, textOf } from './json-schema.js'
import { pageSchemas } from './page-schemas.js'

const MOST_DEPTH = 12

const UNFOLLOWED = 'it comes from code that cannot be followed'

/** Only the type, as the variable that held the value when it was read may hold another later. */
function constantSchema(value: unknown): JsonSchema {
  if (value === null) return { type: 'null' }
  if (Array.isArray(value)) return { type: 'array', items: gap('it is kept outside the action') }
  const type = typeof value
  return type === 'string' || type === 'number' || type === 'boolean'
    ? { type }
    : gap('it is kept outside the action')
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
  readonly components: Components
  #depth = 0

  constructor(readonly knowledge: Knowledge) {
    this.components = knowledge.components
  }

  of(value: Value): JsonSchema {
    if (this.#depth >= MOST_DEPTH) return gap('it is nested too deeply')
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
        return this.#list(value.item)
      case 'page':
        return recordOf({
          data: this.#list(value.item),
          ...pageSchemas(value.style, this.components),
        })
      case 'model':
        if (value.isUnsaved) return gap('it is a model that may hold values which were not saved')
        return this.#named(value.type, value, (reading, model) => modelJson(reading, model))
      case 'resource':
        return this.#resource(value)
      case 'unknown':
        return gap(value.source ? `it comes from ${value.source}(), which cannot be followed` : UNFOLLOWED)
      default:
        return gap(UNFOLLOWED)
    }
  }

  /** JSON writes a missing item as null. */
  #list(item: Value): JsonSchema {
    if (optionsOf(item).length === 0) return { type: 'array', items: {}, maxItems: 0 }
    const items = mapOptions(this.#cases(item), (each) => (isUndefined(each) ? NULL : each))
    return { type: 'array', items: this.of(items) }
  }

  #object({ fields, hasMore, isWhole }: ValueOf<'object'>, owner?: Constructor): JsonSchema {
    if (fields.has('toJSON') || fields.has('toResponse')) return gap(UNFOLLOWED)
    const shown = [...fields].filter(([, value]) => !optionsOf(value).every(isUndefined))
    const schema = objectOf(
      shown.map(([name, value]) => ({
        name,
        schema: this.of(value),
        required: !mayBeAbsent(this.#cases(value)),
      })),
      owner && apiDocOf(owner).fields,
    )
    if (!hasMore || isWhole) return schema
    const lacksTable = isModel(owner) && !this.knowledge.models.of(owner).hasTable
    if (!lacksTable) return { ...schema, ...gap('it has fields that the code does not show') }
    return { ...schema, ...gap('its table could not be read', { fix: 'Run the migrations.' }) }
  }

  #resource(resource: ValueOf<'resource'>): JsonSchema {
    const { type, of } = resource
    if (ownMember(type, 'toJSON')) return gap(`${type.name} has a toJSON() of its own`)
    const read = (record: Value) =>
      this.#shaped(type, resourceFields(new Reading(this.knowledge), { ...resource, of: record }))
    if (of === SOME_RECORD) return this.components.refer([type], type.name, () => read(of))
    // A record that is not known may be null, a list or a page.
    if (of.kind !== 'model')
      return isRecordKnown(of) ? read(of) : this.#one(of.kind === 'unknown' ? of : UNKNOWN)
    if (of.isUnsaved) return read(of)

    // What a model hides matters only to a resource that goes by the model's own JSON.
    const whole = { ...of, mayHide: false }
    const isAffected = of.mayHide && textOf(read(of)) !== textOf(read(whole))
    return this.#named(type, isAffected ? of : whole, (reading, model) =>
      resourceFields(reading, { ...resource, of: model }),
    )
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
    const { type, isPartial, mayHide = false } = model
    return this.components.refer(
      [owner, type, isPartial, !isPartial && mayHide],
      `${isPartial || mayHide ? 'Partial' : ''}${owner.name}`,
      () => {
        const depth = this.#depth
        this.#depth = 0
        const schema = this.#shaped(owner, read(new Reading(this.knowledge), { ...model }))
        this.#depth = depth
        return schema
      },
    )
  }
}
