import { EspalierError } from '../../support/espalier-error.js'
import type { ColumnKind, ColumnType } from '../dialects/column-type.js'
import { kindOf } from './arguments.js'

const EXPECTED: Record<ColumnKind, string> = {
  integer: 'a whole number within its range, as text or a bigint beyond 2^53',
  decimal: 'a number or decimal text',
  float: 'a number',
  boolean: 'true or false',
  text: 'text, with no NUL or broken character',
  uuid: 'a UUID',
  json: 'a value that JSON can hold',
  binary: 'a Buffer',
  date: `a date such as '2024-01-15'`,
  time: `a time such as '09:30:00'`,
  datetime: 'a Date or ISO 8601 text',
  other: 'a single value',
}

function expected({ kind, values, range, bits }: ColumnType = { kind: 'other' }): string {
  if (bits && bits > 1) return `a whole number or a Buffer of at most ${bits} bits`
  if (values) return `one of ${values.join(', ')}`
  if (range && range[1] < 2 ** 53) return `a whole number in the range ${range[0]} to ${range[1]}`
  return EXPECTED[kind]
}

export function invalidValue(column: string, value: unknown, type?: ColumnType): EspalierError {
  const problem = `The column '${column}' takes ${expected(type)}, which ${kindOf(value)} is not.`
  return new EspalierError('E_INVALID_VALUE', problem, { status: 400 })
}

/** As JSON.stringify, but refuses what that would turn into null or `{}`. */
export function jsonText(column: string, value: unknown): string {
  return JSON.stringify(value, (_, item: unknown) => {
    const isLost =
      typeof item === 'number' ? !Number.isFinite(item) : /^(bigint|function|symbol)$/.test(typeof item)
    if (isLost || item instanceof Map || item instanceof Set)
      throw invalidValue(column, item, { kind: 'json' })
    return item
  })
}
