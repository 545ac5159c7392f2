import { isPlainObject } from '../../../support/types.js'
import { microsecondsOf, withMicroseconds } from '../../dialects/microseconds.js'

export function copyOf<T>(value: T): T {
  if (value instanceof Date) return withMicroseconds(new Date(value), microsecondsOf(value)) as T
  if (Buffer.isBuffer(value)) return Buffer.from(value) as T
  if (Array.isArray(value)) return Array.from(value, copyOf) as T
  if (!isPlainObject(value)) return value
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyOf(item)])) as T
}
