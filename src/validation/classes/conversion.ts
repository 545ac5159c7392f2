import { childOf } from '../../support/dot-path.js'
import type { Data } from '../field.js'
import { isRepeat } from '../repeats.js'
import { ValidationError } from '../validation-error.js'
import { isCollection } from '../values.js'
import type { ClassPlan, FieldPlan, Nesting } from './class-plan.js'
import type { Transform } from './decorator-metadata.js'

/** Stands for a value that a `@Transform` could not work on. */
export const UNREADABLE: unique symbol = Symbol('unreadable')

export function isRecord(value: unknown): value is Data {
  return isCollection(value) && !Array.isArray(value)
}

/** What is known of the place where a value stands. */
export interface Setting {
  /** A list of one looks like a lone value there, and a field cannot be left out. */
  fromForm: boolean
  /** No condition or transform above it can keep it from being checked as it is. */
  isSureToBeChecked: boolean
  /** What has been made so far, for the whole input. */
  made: { instances: number; emptyInstances: number }
}

/** Past so many instances, their memory counts for more than the time that saving it takes. */
const MANY_INSTANCES = 1000

/** Three bytes of input make such an instance, and it takes about 500 unless it is plain data. */
const MAX_EMPTY_INSTANCES = 100_000

export function hasTooManyItems({ mostItems }: FieldPlan, items: unknown[]): boolean {
  return items.length > mostItems
}

/** An instance that holds the class's fields, converted where they can be, and nothing else. */
export function instantiate(plan: ClassPlan, input: Data, setting: Setting): Data {
  const instance = new plan.type() as Data
  const absent = [...plan.unsetFields]
  let isEmpty = true
  for (const field of plan.fields) {
    const raw = childOf(input, field.name)
    if (raw !== undefined) isEmpty = false
    const value = raw === undefined ? undefined : convertField(field, raw, input, setting)
    const initial = instance[field.name]
    // A form cannot leave a field out, only blank.
    if (value === null && setting.fromForm && initial !== undefined) continue
    if (value !== undefined) instance[field.name] = value
    else if (initial === undefined) absent.push(field.name)
  }
  const { made } = setting
  made.instances++
  if (absent.length === 0) return instance

  // An object takes about seven times the memory once a key has been deleted from it.
  // A copy would lack the private fields that methods may read.
  if (plan.isPlainData && made.instances > MANY_INSTANCES) return copyWithout(absent, instance)
  if (isEmpty) made.emptyInstances++
  if (made.emptyInstances > MAX_EMPTY_INSTANCES) {
    throw new ValidationError({ body: 'The body has too many empty items. Leave them out.' })
  }
  for (const name of absent) delete instance[name]
  return instance
}

function copyWithout(absent: string[], instance: Data): Data {
  const copy = Object.create(Object.getPrototypeOf(instance) as object) as Data
  for (const name of Object.keys(instance)) {
    if (!absent.includes(name)) copy[name] = instance[name]
  }
  return copy
}

function convertField(field: FieldPlan, raw: unknown, input: Data, outer: Setting): unknown {
  const mayEscapeChecks = field.conditions.length > 0 || field.transforms.after.length > 0
  const setting = mayEscapeChecks ? { ...outer, isSureToBeChecked: false } : outer
  // A checkbox overrides the hidden field that was sent before it under the same name.
  const sent = field.kind.name === 'boolean' && !field.isList && isRepeat(raw) ? raw.at(-1) : raw
  const value = transform(field.transforms.before, sent, field, input)
  const converted = field.isList ? convertList(field, value, setting) : convertOne(field, value, setting)
  return transform(field.transforms.after, converted, field, input)
}

function transform(transforms: Transform[], value: unknown, field: FieldPlan, input: Data): unknown {
  try {
    for (const step of transforms) value = step({ value, key: field.name, obj: input, type: 0 })
    return value
  } catch (error) {
    // `value.trim()` on a number, or `JSON.parse(value)` on anything, is the client's mistake.
    if (error instanceof TypeError || error instanceof SyntaxError) return value === null ? null : UNREADABLE
    throw error
  }
}

function convertList(field: FieldPlan, value: unknown, setting: Setting): unknown {
  if (value === '') return null
  if (value == null || value === UNREADABLE) return value
  const items = setting.fromForm && !Array.isArray(value) ? formItems(value) : value
  if (!Array.isArray(items)) return value
  // One item too many is enough for the list to be refused.
  const isCut = setting.isSureToBeChecked && hasTooManyItems(field, items)
  const wanted = isCut ? items.slice(0, field.mostItems + 1) : items
  return wanted.map((item) => convertOne(field, item, setting))
}

/** `tags=a` is a list of one, and `rows[2]=a&rows[5]=b` a list of two. */
function formItems(value: unknown): unknown[] {
  const isIndexed = isRecord(value) && Object.keys(value).every((key) => /^\d+$/.test(key))
  return isIndexed ? Object.values(value) : [value]
}

function convertOne({ kind, nesting }: FieldPlan, value: unknown, setting: Setting): unknown {
  if (value === '' && (nesting || (kind.name !== 'string' && kind.name !== 'any'))) return null
  if (!nesting) return kind.convert(value)
  return isRecord(value) ? convertNested(nesting, value, setting) : value
}

function convertNested({ plans, discriminator }: Nesting, value: Data, setting: Setting): Data {
  const plan = plans.get(discriminator && (childOf(value, discriminator) as string))
  return plan ? instantiate(plan, value, setting) : value
}

/** The input with its converted values in place, for rules that look at other fields, known or not. */
export function overlay(input: unknown, converted: unknown): unknown {
  if (Array.isArray(converted)) return converted.map((item, at) => overlay(childOf(input, String(at)), item))
  if (!isRecord(converted) || converted === input) return converted
  const given: Data = isRecord(input) ? input : {}
  let merged = given
  for (const key of Object.keys(converted)) {
    const value = overlay(childOf(input, key), converted[key])
    if (value === childOf(input, key)) continue
    if (merged === given) merged = { ...given }
    merged[key] = value
  }
  return merged
}
