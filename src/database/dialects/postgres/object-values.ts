import { isPlainObject } from '../../../support/types.js'
import type { ColumnType } from '../column-type.js'

/** Gives the text of an object, or undefined when it does not have its type's shape. */
type Write = (value: Record<string, unknown>) => string | undefined

const INTERVAL_UNITS = ['years', 'months', 'weeks', 'days', 'hours', 'minutes', 'seconds', 'milliseconds']

const areNumbers = (...values: unknown[]) => values.every((value) => typeof value === 'number')

/** What pg reads as an object. The server would take the JSON of an interval, and store another one. */
const WRITERS: Record<string, Write | undefined> = {
  interval(value) {
    const parts = Object.entries(value)
    if (!parts.every(([unit, amount]) => INTERVAL_UNITS.includes(unit) && Number.isFinite(amount)))
      return undefined
    // With a sign of its own, a part cannot take that of the one before it.
    const signed = parts.map(
      ([unit, amount]) => `${Number(amount) < 0 ? '' : '+'}${Number(amount).toFixed(6)} ${unit}`,
    )
    return signed.join(' ') || '0'
  },
  point: ({ x, y }) => (areNumbers(x, y) ? `(${String(x)},${String(y)})` : undefined),
  circle: ({ x, y, radius }) =>
    areNumbers(x, y, radius) ? `<(${String(x)},${String(y)}),${String(radius)}>` : undefined,
}

function writeItems(list: unknown[], write: (item: unknown) => unknown): unknown[] | undefined {
  const items = Array.from(list, (item) => (item === null ? null : write(item)))
  return items.includes(undefined) ? undefined : items
}

/** @param type The name in `pg_type` of a column's type or, for an array, of its items'. */
export function objectWriter(type: string, isList: boolean): ColumnType['writeObject'] {
  // Each item is one document, even one that is text or a list.
  if (type === 'json' || type === 'jsonb') {
    return (list, jsonText) => (Array.isArray(list) ? writeItems(list, jsonText) : undefined)
  }
  const writeObject = WRITERS[type]
  if (!writeObject) return undefined
  const write = (value: unknown): unknown => {
    if (typeof value === 'string') return value
    if (Array.isArray(value)) return isList ? writeItems(value, write) : undefined
    const isRecord = isPlainObject(value) || 'toPostgres' in Object(value)
    return isRecord ? writeObject(value as Record<string, unknown>) : undefined
  }
  return write
}
