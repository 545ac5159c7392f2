import { Model } from '../../database/orm/model.js'
import { HttpError } from '../../http/errors/http-error.js'
import { type Constructor, isClass, isSubclass } from '../../support/types.js'
import { ValidationError } from '../../validation/validation-error.js'
import { isModel } from '../model-catalog.js'
import { DATE_TIME } from '../schemas/json-schema.js'
import { callList, callScalar } from './built-in-calls.js'
import { callMember, memberBelow } from './classes.js'
import { methodInClass } from './function-source.js'
import { callPart, callResponse, statusesIn } from './http-calls.js'
import { callModel, callQuery, modelFields, modelJson } from './model-calls.js'
import type { Reader } from './reader.js'
import {
  FIELD_METHODS,
  callResource,
  collectionOf,
  isResourceClass,
  newResource,
  ownMember,
  resourceFields,
} from './resource-calls.js'
import { data, mapOptions, modelValue, NEVER, type Scope, UNDEFINED, UNKNOWN, type Value } from './values.js'

/** Methods that refuse a request, on whatever they are called: a facade, a service or a part of the context. */
const REFUSALS = new Map(
  Object.entries({ authenticate: 401, authorize: 403, findOrFail: 404, firstOrFail: 404, sole: 404 }),
)

/** The constructor or a `#private` method of a class. */
export function closureInClass(home: Constructor, name: string, self: Value): Value | undefined {
  const source = methodInClass(home, name)
  if (!source || !('params' in source.node)) return undefined
  return {
    kind: 'closure',
    node: source.node,
    scope: { cells: new Map(), parent: undefined, outer: source.scopes, self, home },
  }
}

export function construct(reader: Reader, type: unknown, args: Value[]): Value {
  if (isResourceClass(type)) return newResource(type, args)
  if (isModel(type)) return modelValue(type, true, 'unsaved')
  if (type === Date) return data(DATE_TIME)
  if (type === ValidationError) reader.findings.validates = true
  if (type === HttpError) {
    for (const status of statusesIn(args[0] ?? UNKNOWN))
      if (status !== 'unknown') reader.findings.refusals.add(status)
  } else if (isSubclass(type, HttpError)) {
    const own = closureInClass(type, 'constructor', UNKNOWN)
    if (own) reader.call(own, args)
    else construct(reader, Object.getPrototypeOf(type), args)
  }
  return reader.giveUp(args)
}

function callStatic(reader: Reader, owner: Value, type: Constructor, name: string, args: Value[]): Value {
  const isResource = isResourceClass(type)
  const own = isResource ? ownMember(type, name, true) : memberBelow(type, Model, name, true)
  if (own) return callMember(reader, own, owner, args)
  if (isResource && name === 'make') return newResource(type, args)
  if (isResource && name === 'collection') return collectionOf(type, args[0] ?? UNDEFINED)
  if (isResource) return callResource(reader, newResource(type, [UNKNOWN]), name, args) ?? UNKNOWN
  return isModel(type)
    ? callQuery(reader, { kind: 'query', type, isPartial: false }, name, args)
    : reader.giveUp(args)
}

function callOn(reader: Reader, owner: Value, name: string, args: Value[]): Value {
  switch (owner.kind) {
    case 'part':
      return callPart(reader, owner, name, args)
    case 'response':
      return callResponse(reader, name, args)
    case 'query':
      return callQuery(reader, owner, name, args)
    case 'model':
      return name === 'toJSON' ? modelJson(reader, owner) : callModel(reader, owner, name, args)
    case 'resource':
      return callResource(reader, owner, name, args) ?? callMethod(reader, owner.of, name, args)
    case 'list':
      return callList(reader, owner, name, args)
    case 'page':
      if (name === 'through') owner.item = reader.call(args[0] ?? UNKNOWN, [owner.item])
      return /^(?:through|withPath|appends)$/.test(name) ? owner : UNKNOWN
    case 'instance':
    case 'object': {
      const member = owner.type && memberBelow(owner.type, undefined, name)
      if (member) return callMember(reader, member, owner, args)
      break
    }
    case 'constant':
      if (owner.value == null) return NEVER
      if (isClass(owner.value)) return callStatic(reader, owner, owner.value, name, args)
      if (typeof owner.value === 'function' && name === 'call')
        return reader.call(owner, args.slice(1), args[0])
  }
  return callScalar(owner, name) ?? reader.call(reader.member(owner, name), args, owner)
}

export function callMethod(reader: Reader, owner: Value, name: string, args: Value[]): Value {
  const [callback] = args
  if (REFUSALS.has(name)) reader.findings.refusals.add(REFUSALS.get(name)!)
  if (name === 'validate' || name === 'validateWithBag') reader.findings.validates = true
  if (name === 'then' && callback && args.length === 1) return reader.call(callback, [owner])
  if (name === 'transaction' && callback?.kind === 'closure') return reader.call(callback, [UNKNOWN])
  return mapOptions(owner, (each) => callOn(reader, each, name, args))
}

/** `super.name()`, or with no name `super()`. */
export function callSuper(
  reader: Reader,
  { self, home }: Scope,
  name: string | undefined,
  args: Value[],
): Value {
  const parent = home && (Object.getPrototypeOf(home) as Constructor)
  if (!parent || name === undefined) return construct(reader, parent, args)
  if (self.kind === 'resource') {
    const inherited = ownMember(parent, name)
    if (inherited) return callMember(reader, inherited, self, args)
    // The static form reads the same `super.toObject` as the instance form.
    const fields = FIELD_METHODS.includes(name) ? resourceFields(reader, { ...self, type: parent }) : UNKNOWN
    return mapOptions(fields, (each) => (each.kind === 'model' ? modelJson(reader, each) : each))
  }
  const inherited = memberBelow(parent, Model, name, self.kind === 'constant')
  if (inherited) return callMember(reader, inherited, self, args)
  return self.kind === 'model' && name === 'toJSON' ? modelFields(reader, self) : reader.giveUp(args)
}
