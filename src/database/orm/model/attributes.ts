import { EspalierError } from '../../../support/espalier-error.js'
import { isPlainObject } from '../../../support/types.js'
import { Expression } from '../../dialects/expression.js'
import type { Row } from '../../dialects/pool.js'
import { invalidModel } from '../errors.js'
import { defineAttribute } from './accessors.js'
import type { AttributeCall } from './attribute-store.js'
import { copyOf } from './copy-of.js'
import { type ModelInstance, storeOf } from './instance.js'

/** An attribute, through its accessor. */
export function readAttribute(model: ModelInstance, name: string): unknown {
  const store = model.$store
  // There is no store while the class's settings are being read.
  if (!store) return undefined
  const value = Object.hasOwn(model, name) ? storeOf(model).get(name) : store.get(name)
  const accessor = store.definition.attributeMethod('get', name)
  return accessor && !isRunning(model, accessor) ? run(model, { method: accessor }, value) : value
}

/** An attribute, through the class's own getter if it has one. */
export function readProperty(model: ModelInstance, name: string): unknown {
  const { properties } = model.$store.definition.members
  return properties.has(name) ? Reflect.get(model, name) : model.getAttribute(name)
}

/** Sets an attribute, through its mutator and its cast. */
export function writeAttribute(model: ModelInstance, name: string, value: unknown): void {
  const store = model.$store
  if (!store) return
  if (name === '__proto__') {
    throw new EspalierError('E_INVALID_VALUE', `No attribute is named '__proto__'.`, { status: 400 })
  }
  if (name.includes('->')) return writeJsonPath(model, name, value)
  if (Object.prototype.propertyIsEnumerable.call(model, name)) storeOf(model)
  defineAttribute(model, name)

  const mutator = store.definition.attributeMethod('set', name)
  if (mutator && !isRunning(model, mutator)) mutate(model, name, mutator, value)
  else assign(model, name, value)
}

/** Gives a new model the values of `$attributes`. */
export function applyDefaults({ $store: store }: ModelInstance): void {
  const { settings, casts } = store.definition
  for (const [name, value] of Object.entries(settings.$attributes)) {
    const cast = casts.get(name)
    store.set(name, cast && value !== null ? cast.read(copyOf(value), undefined) : copyOf(value))
  }
}

/** With no names, whether there is any attribute at all. */
export function includesAny(attributes: Row, names: string[] = []): boolean {
  return names.length
    ? names.some((name) => Object.hasOwn(attributes, name))
    : Object.keys(attributes).length > 0
}

function isRunning(model: ModelInstance, method: string): boolean {
  return model.$store.calls?.some((call) => call.method === method) ?? false
}

function run(model: ModelInstance, call: AttributeCall, value: unknown): unknown {
  const calls = (model.$store.calls ??= [])
  calls.push(call)
  try {
    return (Reflect.get(model, call.method) as (value: unknown) => unknown).call(model, value)
  } finally {
    calls.pop()
  }
}

function mutate(model: ModelInstance, name: string, method: string, value: unknown): void {
  const call = { method, hasSet: false }
  const result = run(model, call, value)
  if (result instanceof Promise || (result === undefined && !call.hasSet && value !== undefined)) {
    throw invalidModel(
      `${model.$store.definition.name}.${method} stored nothing. It must return the value, or set attributes, at once.`,
    )
  }
  if (result !== undefined && result !== model) assign(model, name, result)
}

function assign({ $store: store }: ModelInstance, name: string, value: unknown): void {
  const cast = value == null || value instanceof Expression ? undefined : store.definition.casts.get(name)
  store.set(name, cast?.assign ? cast.assign(value) : value)
  if (store.calls) for (const call of store.calls) call.hasSet = true
}

function writeJsonPath(model: ModelInstance, name: string, value: unknown): void {
  const store = model.$store
  const [column, ...path] = name.split('->') as [string]
  if (store.exists && !store.has(column)) {
    throw invalidModel(`Setting '${name}' needs '${column}'. Add it to select().`)
  }
  model.setAttribute(column, withValueAt(store.get(column), path, value))
}

function withValueAt(document: unknown, [key, ...rest]: string[], value: unknown): unknown {
  if (key === undefined) return value
  if (Array.isArray(document) || key.includes('[')) {
    throw new EspalierError(
      'E_INVALID_VALUE',
      `A model's JSON path cannot go through a list. Change the list in place.`,
    )
  }
  const members = isPlainObject(document) ? document : {}
  return {
    ...members,
    [key]: withValueAt(Object.hasOwn(members, key) ? members[key] : undefined, rest, value),
  }
}
