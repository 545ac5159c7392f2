import { isBranch } from '../../support/dot-path.js'
import { gap, isOpen } from '../schemas/json-schema.js'
import type { Reader } from './reader.js'
import { either, optionsOf, UNDEFINED, UNKNOWN, type Value, type ValueOf } from './values.js'

/** Whether it is an object or a list that is known only by its schema. */
export function isStructure({ schema }: ValueOf<'data'>): boolean {
  const isScalar = [schema.type].flat().every((type) => type && type !== 'object' && type !== 'array')
  return !isScalar && !isOpen(schema)
}

/** Gives up what is known of a value, and of all in it, as code that is not followed may change it. */
export function forget(reader: Reader, value: Value, seen = new Set<Value>()): void {
  for (const each of optionsOf(value)) {
    if (seen.has(each)) continue
    seen.add(each)
    switch (each.kind) {
      case 'object':
        for (const field of each.fields.values()) forget(reader, field, seen)
        setField(reader, each, undefined, UNKNOWN)
        break
      case 'list':
      case 'page':
        forget(reader, each.item, seen)
        Object.assign(each, { item: UNKNOWN, items: undefined })
        break
      case 'model':
        each.mayHide = true
        break
      case 'query':
        each.isPartial = true
        break
      case 'resource':
        each.additional.push(UNKNOWN)
        break
      case 'closure':
        reader.callBack([each])
        break
      case 'part':
        reader.callBack([each])
        if (/^(?:context|response|redirect|res)$/.test(each.name)) forgetResponse(reader)
        break
      case 'response':
        forgetResponse(reader)
        break
      case 'data':
        if (isStructure(each)) each.schema = gap('it is changed by code that cannot be followed')
        break
      case 'constant':
        // A namespace, such as `Object` or a module, is only the owner of the function that is called.
        if (
          each.isStored &&
          isBranch(each.value) &&
          !Object.values(Object.getOwnPropertyDescriptors(each.value)).some(isMethod)
        )
          reader.knowledge.changed.add(each.value)
    }
  }
}

function isMethod({ value }: PropertyDescriptor): boolean {
  return typeof value === 'function'
}

function forgetResponse({ flow }: Reader): void {
  flow.reply({ status: 'unknown', content: UNKNOWN })
}

function setAttribute(reader: Reader, model: ValueOf<'model'>, name: string | undefined): void {
  if (name?.startsWith('$')) model.mayHide = true
  else if (name === undefined || reader.models.of(model.type).attributes.has(name))
    reader.flow.setUnsaved(model, true)
}

/** Another variable may hold the same object, so a field that is set keeps its old value as a possibility. */
function setOwnField(target: ValueOf<'object'>, name: string | undefined, value: Value): void {
  const missing = target.hasMore && !target.isWhole ? UNKNOWN : UNDEFINED
  for (const key of name === undefined ? target.fields.keys() : [name])
    target.fields.set(key, either(target.fields.get(key) ?? missing, value))
  if (name === undefined) Object.assign(target, { hasMore: true, isWhole: false })
}

/** With no name, it may be any field. */
export function setField(reader: Reader, owner: Value, name: string | undefined, value: Value): void {
  const { changed } = reader.knowledge
  for (const target of optionsOf(owner)) {
    if (target.kind === 'object') setOwnField(target, name, value)
    else if (target.kind === 'model') setAttribute(reader, target, name)
    else if (target.kind === 'list')
      Object.assign(target, {
        item: name === 'length' ? target.item : either(target.item, value),
        items: undefined,
      })
    else if (target.kind === 'instance') changed.add(`${target.type.name}.${name}`)
    else if (target.kind === 'constant' && target.isStored && target.value instanceof Object)
      changed.add(target.value)
    else if (target.kind !== 'part' || target.name !== 'context') forget(reader, target)
  }
}
