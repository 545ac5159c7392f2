import { AsyncLocalStorage } from 'node:async_hooks'
import { Model } from '../../database/orm/model.js'
import { HttpError } from '../../http/errors/http-error.js'
import { type Constructor, isClass, isSubclass } from '../../support/types.js'
import { isStandardSchema } from '../../validation/schemas/standard-schema.js'
import { ValidationError } from '../../validation/validation-error.js'
import { isModel } from '../model-catalog.js'
import { DATE_TIME, nullable } from '../schemas/json-schema.js'
import { callList, callPage, callScalar } from './built-in-calls.js'
import { callMember, memberBelow } from './classes.js'
import { methodInClass } from './function-source.js'
import { callPart, callResponse, statusesIn } from './http-calls.js'
import { callModel, modelFields, modelJson, unsavedModel } from './model-calls.js'
import { callQuery, newQuery } from './query-calls.js'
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
import {
  data,
  either,
  mapOptions,
  type Scope,
  UNDEFINED,
  UNKNOWN,
  type Value,
  type ValueOf,
  NEVER,
} from './values.js'

/** The methods of a collection that do to each model what the model's own method does. */
const FOR_EACH_MODEL = /^(?:load|loadMissing|loadCount|makeHidden|makeVisible|append)$/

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

/** Reads the constructors of an error's class, down to the one of ours that takes its status. */
function initError(reader: Reader, error: ValueOf<'error'>, type: Constructor, args: Value[]): Value {
  if (type === HttpError) {
    error.statuses = statusesIn(args[0] ?? UNKNOWN).filter((status) => status !== 'unknown')
  } else if (isSubclass(type, HttpError)) {
    const own = closureInClass(type, 'constructor', error)
    if (own) reader.call(own, args)
    else initError(reader, error, Object.getPrototypeOf(type) as Constructor, args)
  }
  return error
}

export function construct(reader: Reader, type: unknown, args: Value[]): Value {
  if (isResourceClass(type)) return newResource(type, args)
  if (isModel(type)) return unsavedModel(reader, type, 'unsaved')
  // JSON writes an invalid date as null.
  if (type === Date) return data(args.length === 0 ? DATE_TIME : nullable(DATE_TIME))
  // An event or a job keeps the model that it is made with, and hides nothing of it.
  if (!isSubclass(type, Error)) return reader.giveUp(args.filter(({ kind }) => kind !== 'model'))

  const answersItself = memberBelow(type, undefined, 'toResponse') !== undefined
  const validates = !answersItself && (type === ValidationError || isSubclass(type, ValidationError))
  const error: ValueOf<'error'> = { kind: 'error', statuses: [], validates, answersItself }
  return answersItself ? error : initError(reader, error, type, args)
}

function callStatic(reader: Reader, owner: Value, type: Constructor, name: string, args: Value[]): Value {
  const isResource = isResourceClass(type)
  const own = isResource ? ownMember(type, name, true) : memberBelow(type, Model, name, true)
  if (own) return callMember(reader, own, owner, args)
  if (isResource && name === 'make') return newResource(type, args)
  if (isResource && name === 'collection') return collectionOf(type, args[0] ?? UNDEFINED)
  if (isResource) return callResource(reader, newResource(type, [UNKNOWN]), name, args) ?? UNKNOWN
  return isModel(type) ? callQuery(reader, newQuery(reader, type), name, args) : reader.giveUp(args)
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
      if (!FOR_EACH_MODEL.test(name)) return callList(reader, owner, name, args)
      reader.flow.perhaps(() => callMethod(reader, owner.item, name, args))
      return owner
    case 'page':
      return callPage(reader, owner, name, args)
    case 'instance':
    case 'object': {
      const member = owner.type && memberBelow(owner.type, undefined, name)
      if (member) return callMember(reader, member, owner, args)
      break
    }
    case 'constant':
      if (owner.value == null) return NEVER
      if (isStandardSchema(owner.value)) return UNKNOWN
      if (owner.value instanceof AsyncLocalStorage && name === 'run')
        return reader.call(args[1] ?? UNKNOWN, args.slice(2))
      if (isClass(owner.value)) return callStatic(reader, owner, owner.value, name, args)
      if (typeof owner.value === 'function' && name === 'call')
        return reader.call(owner, args.slice(1), args[0])
  }
  return callScalar(owner, name) ?? reader.call(reader.member(owner, name), args, owner)
}

/** A promise is known as what it resolves to, so its methods are met on any value that has none of that name. */
function callPromise(
  reader: Reader,
  owner: Value,
  name: string,
  [first, second]: Value[],
): Value | undefined {
  const { flow } = reader
  const recovered = (callback = UNKNOWN) => flow.perhaps(() => reader.call(callback, [UNKNOWN]))
  if (name === 'catch') return either(owner, recovered(first))
  if (name === 'finally') {
    reader.call(first ?? UNKNOWN, [])
    return owner
  }
  if (name !== 'then' || !first) return undefined
  return second
    ? either(
        flow.perhaps(() => reader.call(first, [owner])),
        recovered(second),
      )
    : reader.call(first, [owner])
}

export function callMethod(reader: Reader, owner: Value, name: string, args: Value[]): Value {
  const type = 'type' in owner ? owner.type : undefined
  const isOwn = type && memberBelow(type, undefined, name)
  const settled = isOwn ? undefined : callPromise(reader, owner, name, args)
  return settled ?? reader.flow.oneOf(owner, (each) => callOn(reader, each, name, args))
}

/** `super.name()`, or with no name `super()`. */
export function callSuper(
  reader: Reader,
  { self, home }: Scope,
  name: string | undefined,
  args: Value[],
): Value {
  const parent = home && (Object.getPrototypeOf(home) as Constructor)
  if (parent && name === undefined && self.kind === 'error') return initError(reader, self, parent, args)
  if (!parent || name === undefined) return reader.giveUp(args)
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
