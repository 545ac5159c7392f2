import { isPlainObject } from '../support/types.js'
import { invalidValue } from './errors.js'

/** Marks a value that JSON has no exact form for. */
const TAG = '__type'

const DECODERS: Record<string, (value: never) => unknown> = {
  bigint: (digits: string) => BigInt(digits),
  buffer: (base64: string) => Buffer.from(base64, 'base64'),
  date: (iso: string) => new Date(iso),
  number: (text: string) => Number(text),
  object: (entries: [string, unknown][]) =>
    Object.fromEntries(entries.map(([key, value]) => [key, decode(value)])),
}

function refuse(key: string, what: string): never {
  throw invalidValue(
    key,
    `cannot hold ${what}, which would not come back as it is. ` +
      `Store plain objects, lists, strings, numbers, booleans, null, dates, bigints or buffers.`,
  )
}

/** A deep copy. What cannot be stored exactly is refused, and a property that is undefined is left out. */
export function copyValue(value: unknown, key: string, parents: object[] = []): unknown {
  if (typeof value === 'function' || typeof value === 'symbol') refuse(key, `a ${typeof value}`)
  if (value === undefined) refuse(key, 'undefined')
  if (typeof value !== 'object' || value === null) return value
  if (Buffer.isBuffer(value)) return Buffer.from(value)
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? refuse(key, 'an invalid date') : new Date(value)
  if (parents.includes(value)) refuse(key, 'a circular reference')

  const copyChild = (child: unknown, name: string | number): unknown =>
    copyValue(child, key ? `${key}.${name}` : String(name), [...parents, value])
  if (Array.isArray(value)) return Array.from(value, copyChild)
  if (!isPlainObject(value)) refuse(key, `an instance of ${value.constructor?.name || 'a class'}`)
  // Unlike assignment, this keeps a key named __proto__ as data.
  return Object.fromEntries(
    Object.entries(value)
      .filter(([, child]) => child !== undefined)
      .map(([name, child]) => [name, copyChild(child, name)]),
  )
}

function isInexact(value: unknown): boolean {
  if (typeof value === 'number') return !Number.isFinite(value) || Object.is(value, -0)
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint'
  if (value instanceof Date || Buffer.isBuffer(value) || Object.hasOwn(value, TAG)) return true
  return Object.values(value).some(isInexact)
}

/** The form of a copied value that survives JSON. */
export function encode(value: unknown): unknown {
  if (!isInexact(value)) return value
  if (typeof value === 'number') return { [TAG]: 'number', value: value === 0 ? '-0' : String(value) }
  if (typeof value === 'bigint') return { [TAG]: 'bigint', value: String(value) }
  if (value instanceof Date) return { [TAG]: 'date', value: value.toISOString() }
  if (Buffer.isBuffer(value)) return { [TAG]: 'buffer', value: value.toString('base64') }
  if (Array.isArray(value)) return value.map(encode)
  const entries = Object.entries(value as object).map(([key, child]) => [key, encode(child)] as const)
  return Object.hasOwn(value as object, TAG)
    ? { [TAG]: 'object', value: entries }
    : Object.fromEntries(entries)
}

function decode(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(decode)
  if (!isPlainObject(value)) return value
  const type = value[TAG]
  if (typeof type === 'string' && Object.hasOwn(DECODERS, type)) return DECODERS[type]!(value.value as never)
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, decode(child)]))
}

export function parseJson(text: string): unknown {
  const value: unknown = JSON.parse(text)
  return text.includes(TAG) ? decode(value) : value
}
