import { isPlainObject } from '../../../support/types.js'
import { microsecondsOf, withMicroseconds } from '../../dialects/microseconds.js'

/** PostgreSQL's interval, as pg reads it. */
function isInterval(value: unknown): value is object {
  return typeof value === 'object' && value !== null && 'toPostgres' in value && 'toISO' in value
}

export function copyOf<T>(value: T): T {
  if (value instanceof Date) return withMicroseconds(new Date(value), microsecondsOf(value)) as T
  if (Buffer.isBuffer(value)) return Buffer.from(value) as T
  if (Array.isArray(value)) return Array.from(value, copyOf) as T
  if (isInterval(value))
    return Object.assign(Object.create(Object.getPrototypeOf(value) as object) as object, value)
  if (!isPlainObject(value)) return value
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyOf(item)])) as T
}
