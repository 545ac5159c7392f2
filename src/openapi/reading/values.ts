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

/** What is known of a value without running the code that makes it. A promise is known as what it resolves to. */
export type Value =
  | { kind: 'unknown' }
  | { kind: 'either'; options: Value[] }
  | { kind: 'constant'; value: unknown }
  | { kind: 'data'; schema: JsonSchema }
  | { kind: 'object'; fields: Map<string, Value>; hasMore: boolean; type?: Constructor }
  | { kind: 'list'; item: Value; items?: Value[] }
  | { kind: 'closure'; node: FunctionNode; scope: Scope }
  | { kind: 'instance'; type: Constructor }
  | { kind: 'part'; name: string }
  | { kind: 'response'; replies: Reply[] }
  /** A partial model may lack any column, as after `select` or `makeHidden`. */
  | { kind: 'model'; type: Constructor; age: 'unsaved' | 'new' | 'old' | 'any'; isPartial: boolean }
  | { kind: 'query'; type: Constructor; isPartial: boolean }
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
): Value {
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
    (option) => option.kind === 'unknown' || option.kind === 'closure' || isUndefined(option),
  )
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
