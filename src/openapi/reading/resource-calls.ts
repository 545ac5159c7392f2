import { JsonResource } from '../../http/resources/json-resource.js'
import { ResourceCollection } from '../../http/resources/resource-collection.js'
import { type Constructor, isSubclass } from '../../support/types.js'
import { callMember, type Member, memberBelow, readMember } from './classes.js'
import { assignsField, parameterPassedTo } from './constructors.js'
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

/** One record of which nothing else is known, as when a declaration names a resource alone. */
export const SOME_RECORD: Value = objectValue([], true)

/** Whether it can be told if a resource holds one record, a list or a page. */
export function isRecordKnown({ kind }: Value): boolean {
  return kind === 'model' || kind === 'object' || kind === 'list' || kind === 'page'
}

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

export function newResource(type: Constructor, args: Value[]): ResourceValue {
  const base = isCollectionClass(type) ? ResourceCollection : JsonResource
  // A constructor of its own may pass on anything.
  const passed = (at: number) => {
    const position = parameterPassedTo(type, base, at)
    return position === undefined ? UNKNOWN : (args[position] ?? UNDEFINED)
  }
  const item = constantOf(passed(1)) ?? (type as { collects?: unknown }).collects
  const collects = base === ResourceCollection ? (item as Constructor | undefined) : undefined
  return { kind: 'resource', type, of: passed(0), collects, additional: [] }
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
  if (assignsField(resource.type, name)) return UNKNOWN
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
    case 'additional': {
      const additional = [...resource.additional, without(args[0] ?? UNKNOWN, isUndefined)]
      // The resource itself changes too, but a variable that holds it may be used on a way that does not come by here.
      resource.additional.push(UNKNOWN)
      return { ...resource, additional }
    }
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
