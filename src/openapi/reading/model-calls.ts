import { Model } from '../../database/orm/model.js'
import { isHeard } from '../../database/orm/model/hooks.js'
import { pascalCase } from '../../support/names.js'
import type { Constructor } from '../../support/types.js'
import { callMember, memberBelow, readMember } from './classes.js'
import { newQuery, readLoads, rowOf } from './query-calls.js'
import type { Reader } from './reader.js'
import {
  BOOLEAN,
  constantOf,
  data,
  either,
  INTEGER,
  listOf,
  modelValue,
  NULL,
  objectValue,
  UNDEFINED,
  UNKNOWN,
  STRING,
  type Value,
  type ValueOf,
} from './values.js'

export function unsavedModel(reader: Reader, type: Constructor, age: ValueOf<'model'>['age']): Value {
  const model = modelValue(type, false, age)
  reader.flow.setUnsaved(model, true)
  return model
}

/** An attribute as stored, before any accessor. */
function storedAttribute(reader: Reader, model: ValueOf<'model'>, name: string, asJson: boolean): Value {
  const { attributes, definition } = reader.models.of(model.type)
  const attribute = attributes.get(name)
  if (!attribute || isUnsaved(reader, model)) return UNKNOWN
  // Such a listener may change or hide any attribute.
  if (isHeard(definition.listeners, 'retrieved')) return UNKNOWN
  if (!asJson && !attribute.isPlain) return UNKNOWN
  return either(
    data(attribute.schema),
    ...(attribute.nullable ? [NULL] : []),
    ...(model.isPartial ? [UNDEFINED] : []),
  )
}

function isUnsaved(reader: Reader, model: ValueOf<'model'>): boolean {
  return model.isUnsaved === true || reader.flow.state.unsaved.includes(model)
}

export function relatedValue(reader: Reader, { type, isPartial }: ValueOf<'model'>, name: string): Value {
  const relation = reader.models.of(type).relations.get(name)
  if (!relation?.related.length) return UNKNOWN
  const rows = relation.related.map((each) => {
    const query = newQuery(reader, each as Constructor)
    query.isPartial ||= isPartial || relation.isPartial
    return rowOf(query)
  })
  return relation.isMany ? listOf(either(...rows)) : either(...rows, NULL)
}

export function modelMember(reader: Reader, model: ValueOf<'model'>, name: string, asJson = false): Value {
  if (name.startsWith('$$')) return relatedValue(reader, model, name.slice(2))
  const { definition, attributes, relations } = reader.models.of(model.type)
  if (definition.members.properties.has(name))
    return readMember(reader, memberBelow(model.type, Model, name)!, model)

  const accessor = definition.attributeMethod('get', name)
  const stored = storedAttribute(reader, model, name, asJson && !accessor)
  if (accessor) return callMember(reader, memberBelow(model.type, Model, accessor)!, model, [stored])
  const isCount =
    !attributes.has(name) &&
    [...relations.keys()].some((each) => pascalCase(`${each}_count`) === pascalCase(name))
  return isCount ? either(INTEGER, UNDEFINED) : stored
}

/** What `toJSON` gives. */
export function modelJson(reader: Reader, model: ValueOf<'model'>): Value {
  const override = memberBelow(model.type, Model, 'toJSON')
  return override ? callMember(reader, override, model, []) : modelFields(reader, model)
}

export function modelFields(reader: Reader, model: ValueOf<'model'>): Value {
  const { definition, attributes, relations, hasTable } = reader.models.of(model.type)
  const { $hidden, $visible, $appends } = definition.settings
  const isShown = (name: string) =>
    !$hidden.includes(name) && ($visible.length === 0 || $visible.includes(name))
  const own = [...attributes.keys(), ...$appends].map((name) => {
    const value = modelMember(reader, model, name, true)
    return [name, model.isPartial || model.mayHide ? either(value, UNDEFINED) : value] as const
  })
  const related = [...relations.keys()].map(
    (name) => [name, either(relatedValue(reader, model, name), UNDEFINED)] as const,
  )
  const fields = [...own, ...related].filter(([name]) => isShown(name))
  return { ...objectValue(fields, true), isWhole: hasTable }
}

export function callModel(reader: Reader, model: ValueOf<'model'>, name: string, args: Value[]): Value {
  const relation = reader.models.of(model.type).relations.get(name)
  if (relation?.related.length === 1)
    return newQuery(reader, relation.related[0] as Constructor, relation.isPartial)
  const own = !relation && memberBelow(model.type, Model, name)
  if (own) return callMember(reader, own, model, args)

  if (name === 'toJSON') return modelFields(reader, model)
  if (name === 'toArray') return modelJson(reader, model)
  if (name === 'getKey') return modelMember(reader, model, reader.models.of(model.type).definition.key)
  const attribute = name === 'getAttribute' && constantOf(args[0])
  if (typeof attribute === 'string') return modelMember(reader, model, attribute)
  if (name === 'fresh' && args.length === 0) return either(rowOf(newQuery(reader, model.type)), NULL)
  if (name === 'only') {
    const names = args
      .flatMap((each) => (each.kind === 'list' ? (each.items ?? [UNKNOWN]) : each))
      .map(constantOf)
    if (!names.every((each) => typeof each === 'string')) return objectValue([], true)
    return objectValue(names.map((each) => [each, modelMember(reader, model, each)]))
  }
  return relation ? UNKNOWN : changeModel(reader, model, name, args)
}

/** The methods that give no data, but may change what the model holds. */
function changeModel(reader: Reader, model: ValueOf<'model'>, name: string, args: Value[]): Value {
  if (/^(?:save|update)(?:Quietly)?$/.test(name)) {
    if (model.age === 'unsaved') model.age = 'new'
    reader.flow.setUnsaved(model, false)
    return BOOLEAN
  }
  if (/^(?:delete|deleteQuietly|forceDelete)$/.test(name)) {
    const isSoft = name !== 'forceDelete' && reader.models.of(model.type).definition.settings.$softDeletes
    if (!isSoft && reader.models.isReferenced(model.type)) reader.findings.refusals.add(409)
    return BOOLEAN
  }
  if (
    /^(?:is|isNot|isDirty|isClean|wasChanged|trashed|relationLoaded|touch|restore|increment|decrement)$/.test(
      name,
    )
  )
    return BOOLEAN
  if (/^(?:getKeyName|getTable|getRouteKeyName)$/.test(name)) return STRING
  if (/^(?:getAttributes?|getDirty|getOriginal|getChanges|getRouteKey|fresh|replicate)$/.test(name))
    return UNKNOWN

  if (/^(?:fill|forceFill|setAttribute)$/.test(name)) reader.flow.setUnsaved(model, true)
  else if (name === 'refresh') reader.flow.setUnsaved(model, false)
  else if (name === 'makeHidden') model.mayHide = true
  else if (name === 'setRelation') model.isPartial = true
  else if (/^load(?:Missing|Count|Exists|Sum|Avg|Min|Max)?$/.test(name)) {
    const query = newQuery(reader, model.type)
    readLoads(reader, query, name === 'load' || name === 'loadMissing' ? args : [])
    model.isPartial ||= query.isPartial
    model.isUnsaved ||= query.isOpaque
  } else if (!/^(?:makeVisible|append|unsetRelation)$/.test(name)) return reader.giveUp([model, ...args])
  return model
}
