import { lineageOf } from '../../container/reflection.js'
import { JsonResource } from '../../http/resources/json-resource.js'
import { ResourceCollection } from '../../http/resources/resource-collection.js'
import { type Constructor, isSubclass } from '../../support/types.js'
import { callMember, type Member, memberBelow, readMember } from './classes.js'
import { methodInClass } from './function-source.js'
import { relatedValue } from './model-calls.js'
import type { Reader } from './reader.js'
import {
  constantOf,
  either,
  INTEGER,
  isNullish,
  isUndefined,
  itemOf,
  listOf,
  mapOptions,
  objectValue,
  part,
  UNDEFINED,
  UNKNOWN,
  type Value,
  type ValueOf,
  without,
} from './values.js'

type ResourceValue = ValueOf<'resource'>

const isOrExtends = (type: unknown, base: Constructor) => type === base || isSubclass(type, base)

export function isCollectionClass(type: unknown): boolean {
  return isOrExtends(type, ResourceCollection)
}

export function isResourceClass(type: unknown): type is Constructor {
  return isOrExtends(type, JsonResource) || isCollectionClass(type)
}

/** A member that the application's class adds or overrides. */
export function ownMember(type: Constructor, name: string, isStatic = false): Member | undefined {
  return memberBelow(type, isCollectionClass(type) ? ResourceCollection : JsonResource, name, isStatic)
}

export function newResource(type: Constructor, [record = UNDEFINED, collects]: Value[]): ResourceValue {
  const own = lineageOf(type).filter(
    (each) => isSubclass(each, JsonResource) || isSubclass(each, ResourceCollection),
  )
  // A constructor of its own may pass on anything as the record.
  const of = own.some((each) => methodInClass(each, 'constructor')) ? UNKNOWN : record
  const item = constantOf(collects) ?? (type as { collects?: unknown }).collects
  return { kind: 'resource', type, of, collects: item as Constructor | undefined, additional: [] }
}

export function collectionOf(type: Constructor, items: Value): ResourceValue {
  return { kind: 'resource', type: ResourceCollection, of: items, collects: type, additional: [] }
}

function collected({ of, collects }: ResourceValue): Value {
  const wrap = (item: Value) => (collects && item.kind !== 'resource' ? newResource(collects, [item]) : item)
  return listOf(mapOptions(itemOf(of), wrap))
}

export function resourceMember(reader: Reader, resource: ResourceValue, name: string): Value {
  if (name === 'resource') return resource.of
  const own = ownMember(resource.type, name)
  if (own) return readMember(reader, own, resource)
  if (!isCollectionClass(resource.type)) return reader.member(resource.of, name)
  return name === 'collection' ? collected(resource) : UNKNOWN
}

/** The methods that give a resource's fields, in the order in which a resource looks for them. */
export const FIELD_METHODS = ['toObject', 'toArray']

/** What `toObject` gives, in whichever of its forms the class has. */
export function resourceFields(reader: Reader, resource: ResourceValue): Value {
  const request = part('request')
  const subject = isCollectionClass(resource.type) ? collected(resource) : resource.of
  const own = (isStatic: boolean) =>
    FIELD_METHODS.map((name) => ownMember(resource.type, name, isStatic)).find(Boolean)
  const method = own(false)
  if (method) return callMember(reader, method, resource, [request])
  const fixed = own(true)
  return fixed ? callMember(reader, fixed, resource, [subject, request]) : subject
}

function lazy(reader: Reader, value: Value = UNDEFINED): Value {
  return mapOptions(value, (each) => (each.kind === 'closure' ? reader.call(each, []) : each))
}

function whenLoaded(reader: Reader, resource: ResourceValue, args: Value[]): Value {
  const [record, relation, transform] =
    typeof constantOf(args[0]) === 'string' ? [resource.of, ...args] : args
  const name = constantOf(relation)
  if (typeof name !== 'string' || !record) return UNKNOWN
  const related = mapOptions(record, (each) =>
    each.kind === 'model' ? relatedValue(reader, each, name) : reader.member(each, name),
  )
  const shown = mapOptions(related, (each) => {
    if (!transform || isNullish(each)) return each
    return each.kind === 'unknown'
      ? either(reader.call(transform, [each]), each)
      : reader.call(transform, [each])
  })
  return either(shown, UNDEFINED)
}

/** Undefined for a method that the resource lacks, and so takes from its record. */
export function callResource(
  reader: Reader,
  resource: ResourceValue,
  name: string,
  args: Value[],
): Value | undefined {
  const own = ownMember(resource.type, name) ?? ownMember(resource.type, name, true)
  if (own) return callMember(reader, own, resource, args)
  switch (name) {
    case 'when':
      return either(lazy(reader, args[1]), lazy(reader, args[2]))
    case 'mergeWhen':
      return either(lazy(reader, args[1]), objectValue())
    case 'whenNotNull':
      return either(without(args[0] ?? UNDEFINED, isNullish), UNDEFINED)
    case 'whenLoaded':
      return whenLoaded(reader, resource, args)
    case 'whenCounted':
      return either(INTEGER, UNDEFINED)
    case 'count':
      return isCollectionClass(resource.type) ? INTEGER : undefined
    case 'additional':
      resource.additional.push(without(args[0] ?? UNKNOWN, isUndefined))
      return resource
    case 'toObject':
    case 'toArray':
      return resourceFields(reader, resource)
    case 'toJSON':
    case 'toResponse':
      return UNKNOWN
    default:
      return undefined
  }
}
