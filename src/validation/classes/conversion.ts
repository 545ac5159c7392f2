import { childOf } from '../../support/dot-path.js'
import type { Data } from '../field.js'
import { isRepeat } from '../repeats.js'
import { isCollection } from '../values.js'
import type { ClassPlan, FieldPlan, Nesting } from './class-plan.js'
import type { Transform } from './decorator-metadata.js'

/** Stands for a value that a `@Transform` could not work on. */
export const UNREADABLE: unique symbol = Symbol('unreadable')

export function isRecord(value: unknown): value is Data {
  return isCollection(value) && !Array.isArray(value)
}

/** An instance that holds the class's fields, converted where they can be, and nothing else. */
export function instantiate(plan: ClassPlan, input: Data, fromForm: boolean): Data {
  const instance = new plan.type() as Data
  for (const field of plan.fields) {
    const raw = childOf(input, field.name)
    const value = raw === undefined ? undefined : convertField(field, raw, input, fromForm)
    const initial = instance[field.name]
    // A form cannot leave a field out, only blank.
    if (value === null && fromForm && initial !== undefined) continue
    if (value !== undefined) instance[field.name] = value
    else if (initial === undefined) delete instance[field.name]
  }
  for (const name of plan.unsetFields) delete instance[name]
  return instance
}

function convertField(field: FieldPlan, raw: unknown, input: Data, fromForm: boolean): unknown {
  // A checkbox overrides the hidden field that was sent before it under the same name.
  const sent = field.kind.name === 'boolean' && !field.isList && isRepeat(raw) ? raw.at(-1) : raw
  const value = transform(field.transforms.before, sent, field, input)
  const converted = field.isList ? convertList(field, value, fromForm) : convertOne(field, value, fromForm)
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

function convertList(field: FieldPlan, value: unknown, fromForm: boolean): unknown {
  if (value === '') return null
  if (value == null || value === UNREADABLE) return value
  const items = fromForm && !Array.isArray(value) ? formItems(value) : value
  return Array.isArray(items) ? items.map((item) => convertOne(field, item, fromForm)) : value
}

/** `tags=a` is a list of one, and `rows[2]=a&rows[5]=b` a list of two. */
function formItems(value: unknown): unknown[] {
  const isIndexed = isRecord(value) && Object.keys(value).every((key) => /^\d+$/.test(key))
  return isIndexed ? Object.values(value) : [value]
}

function convertOne({ kind, nesting }: FieldPlan, value: unknown, fromForm: boolean): unknown {
  if (value === '' && (nesting || (kind.name !== 'string' && kind.name !== 'any'))) return null
  if (!nesting) return kind.convert(value)
  return isRecord(value) ? convertNested(nesting, value, fromForm) : value
}

function convertNested({ plans, discriminator }: Nesting, value: Data, fromForm: boolean): Data {
  const plan = plans.get(discriminator && (childOf(value, discriminator) as string))
  return plan ? instantiate(plan, value, fromForm) : value
}

/** The input with its converted values in place, for rules that look at other fields, known or not. */
export function overlay(input: unknown, converted: unknown): unknown {
  if (Array.isArray(converted)) return converted.map((item, at) => overlay(childOf(input, String(at)), item))
  if (!isRecord(converted) || converted === input) return converted
  const merged: Data = isRecord(input) ? { ...input } : {}
  for (const key of Object.keys(converted)) merged[key] = overlay(childOf(input, key), converted[key])
  return merged
}
