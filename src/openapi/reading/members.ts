import { isStructure } from './changes.js'
import { injectedField, memberBelow, readMember } from './classes.js'
import { partMember } from './http-calls.js'
import { modelMember } from './model-calls.js'
import type { Reader } from './reader.js'
import { resourceMember } from './resource-calls.js'
import { either, INTEGER, listOf, NEVER, UNDEFINED, UNKNOWN, type Value } from './values.js'
import { storedValue } from './variables.js'

/** A property of one value that is no `either`. */
export function memberOf(reader: Reader, owner: Value, name: string): Value {
  switch (owner.kind) {
    case 'constant':
      if (owner.value == null) return NEVER
      return name === 'length' && Array.isArray(owner.value)
        ? INTEGER
        : storedValue(reader, Object(owner.value) as object, name)
    case 'object':
      return owner.fields.get(name) ?? (owner.hasMore || name in Object.prototype ? UNKNOWN : UNDEFINED)
    case 'list':
      if (name === 'length') return INTEGER
      return /^\d+$/.test(name) ? (owner.items?.[Number(name)] ?? either(owner.item, UNDEFINED)) : UNKNOWN
    case 'data':
      // Whatever takes a part of a structure may change it unseen.
      if (isStructure(owner)) return reader.giveUp([owner])
      return name === 'length' && owner.schema.type === 'string' ? INTEGER : UNKNOWN
    case 'page':
      if (name === 'data') return listOf(owner.item)
      return name === 'perPage' || (name === 'total' && owner.style === 'paginate') ? INTEGER : UNKNOWN
    case 'instance': {
      const member = memberBelow(owner.type, undefined, name)
      return member ? readMember(reader, member, owner) : injectedField(reader, owner.type, name)
    }
    case 'model':
      return modelMember(reader, owner, name)
    case 'resource':
      return resourceMember(reader, owner, name)
    case 'part':
      return partMember(reader, owner.name, name)
    case 'response':
      return partMember(reader, 'response', name)
    case 'unknown':
      return owner
    default:
      return UNKNOWN
  }
}
