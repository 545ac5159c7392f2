import type { Function as FunctionNode } from 'acorn'
import type { Constructor } from '../../support/types.js'
import type { JsonSchema } from '../document.js'

export type PageStyle = 'paginate' | 'simplePaginate' | 'cursorPaginate'

/** What an action has put in the response, on one way through its code. */
export interface Reply {
  /** `redirect` is that of a redirect which states none, and depends on the method. */
  status?: number | 'unknown' | 'redirect'
  mediaType?: string
  content?: Value
  /** Whether the content is written as JSON even if it is text. */
  isEncoded?: boolean
  /** Whether it is a file, which may also be answered in part, or as unchanged. */
  isFile?: boolean
  /** In middleware, after `next()`: whether the response is still the one that came back. */
  fromNext?: 'intact' | 'changed'
}

/** The variables of one block. Each is a cell, whose value depends on the way taken through the code. */
export interface Scope {
  cells: Map<string, symbol>
  parent: Scope | undefined
  /** What the running function closes over. */
  outer: object[]
  self: Value
  /** The class that holds the function, for `super` and for `#private` methods. */
  home: Constructor | undefined
}

interface ModelValue {
  kind: 'model'
  type: Constructor
  age: 'unsaved' | 'new' | 'old' | 'any'
  /** Whether it may lack any column, as after `select`. */
  isPartial: boolean
  /** Whether its JSON may leave out any attribute, as after `makeHidden`. */
  mayHide?: boolean
  /** Whether it may hold values as they were given, which the database has not seen. */
  isUnsaved?: boolean
}

/** What is known of a value without running the code that makes it. A promise is known as what it resolves to. */
export type Value =
  /** `source` names the call that could not be followed. */
  | { kind: 'unknown'; source?: string }
  | { kind: 'either'; options: Value[] }
  /** A stored constant was found in a variable or an object, which may hold another of its type later. */
  | { kind: 'constant'; value: unknown; isStored?: boolean }
  | { kind: 'data'; schema: JsonSchema }
  /** A whole object has all the fields that were declared for it, even if it has more. */
  | { kind: 'object'; fields: Map<string, Value>; hasMore: boolean; isWhole?: boolean; type?: Constructor }
  | { kind: 'list'; item: Value; items?: Value[] }
  | { kind: 'closure'; node: FunctionNode; scope: Scope }
  | { kind: 'instance'; type: Constructor }
  /** A part of the context, or another object of the framework's, which is known by its identity. */
  | { kind: 'part'; name: string }
  | { kind: 'error'; statuses: number[]; validates: boolean; answersItself: boolean }
  | { kind: 'response'; replies: Reply[] }
  | ModelValue
  /** An opaque query may give anything under the name of a column. */
  | { kind: 'query'; type: Constructor; isPartial: boolean; isOpaque?: boolean }
  | { kind: 'page'; style: PageStyle; item: Value }
  | { kind: 'resource'; type: Constructor; of: Value; collects?: Constructor; additional: Value[] }

export type ValueOf<Kind extends Value['kind']> = Extract<Value, { kind: Kind }>

export const constant = (value: unknown): Value => ({ kind: 'constant', value })
export const data = (schema: JsonSchema): Value => ({ kind: 'data', schema })
export const listOf = (item: Value): Value => ({ kind: 'list', item })
export const part = (name: string): Value => ({ kind: 'part', name })

export const UNKNOWN: Value = { kind: 'unknown' }
/** The value of code that throws. */
export const NEVER: Value = { kind: 'either', options: [] }
export const UNDEFINED: Value = constant(undefined)
export const NULL: Value = constant(null)
export const STRING: Value = data({ type: 'string' })
export const NUMBER: Value = data({ type: 'number' })
/** JSON writes NaN and Infinity as null. */
export const ANY_NUMBER: Value = data({ type: ['number', 'null'] })
export const INTEGER: Value = data({ type: 'integer' })
export const BOOLEAN: Value = data({ type: 'boolean' })

export function objectValue(
  fields: Iterable<readonly [string, Value]> = [],
  hasMore = false,
): ValueOf<'object'> {
  return { kind: 'object', fields: new Map(fields), hasMore }
}

export function modelValue(
  type: Constructor,
  isPartial = false,
  age: ValueOf<'model'>['age'] = 'old',
): ValueOf<'model'> {
  return { kind: 'model', type, age, isPartial }
}

export function optionsOf(value: Value): Value[] {
  return value.kind === 'either' ? value.options : [value]
}

const MOST_OPTIONS = 32

export function either(...values: Value[]): Value {
  const options = [...new Set(values.flatMap(optionsOf))]
  if (options.length > MOST_OPTIONS) return UNKNOWN
  return options.length === 1 ? options[0]! : { kind: 'either', options }
}

export function mapOptions(value: Value, transform: (option: Value) => Value): Value {
  return either(...optionsOf(value).map(transform))
}

export function isNullish(value: Value): boolean {
  return value.kind === 'constant' && value.value == null
}

export function isUndefined(value: Value): boolean {
  return value.kind === 'constant' && value.value === undefined
}

export function without(value: Value, test: (option: Value) => boolean): Value {
  return either(...optionsOf(value).filter((option) => !test(option)))
}

/** Whether JSON may leave out a field with this value. */
export function mayBeAbsent(value: Value): boolean {
  return optionsOf(value).some(
    (option) =>
      ['unknown', 'closure', 'part'].includes(option.kind) ||
      (option.kind === 'constant' && ['undefined', 'function', 'symbol'].includes(typeof option.value)),
  )
}

/** Whether the value is always truthy, or always falsy. Undefined if it may be either. */
export function truthOf(value: Value): boolean | undefined {
  const truths = optionsOf(value).map((option) => {
    if (option.kind === 'constant') return option.isStored ? undefined : Boolean(option.value)
    return ['unknown', 'data', 'part'].includes(option.kind) ? undefined : true
  })
  return new Set(truths).size === 1 ? truths[0] : undefined
}

/** Whether the value is always of one of these JSON types. */
export function isAlways(value: Value, ...types: string[]): boolean {
  return optionsOf(value).every((option) => {
    if (option.kind === 'constant')
      return types.includes(option.value === null ? 'null' : typeof option.value)
    return option.kind === 'data' && [option.schema.type].flat().every((type) => types.includes(type!))
  })
}

export function constantOf(value: Value | undefined): unknown {
  return value?.kind === 'constant' ? value.value : undefined
}

/** What a loop over the value meets. */
export function itemOf(value: Value): Value {
  return mapOptions(value, (each) =>
    each.kind === 'list' || each.kind === 'page' ? each.item : isNullish(each) ? NEVER : UNKNOWN,
  )
}
