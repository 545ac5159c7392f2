import { toBits } from './bits.js'
import { type ColumnType, exactInteger } from './column-type.js'
import { decimalText, withoutTrailingZeros } from './decimal.js'
import { DAY, instantText } from './time.js'

export type Scalar = string | number | bigint | boolean | Date | Uint8Array

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i
const TIME = /^(-?\d{1,3}):([0-5]\d)(:[0-5]\d(?:\.\d{1,6})?)?$/
/** PostgreSQL cannot store a NUL, and no engine can store half of a surrogate pair. */
const UNSTORABLE_TEXT = /[\0\p{Cs}]/u
const INT32_MAX = 2n ** 31n - 1n
const BOOLEANS = new Map(Object.entries({ true: true, 1: true, false: false, 0: false }))

export function isScalar(value: unknown): value is Scalar {
  if (typeof value === 'object')
    return value instanceof Date ? !Number.isNaN(value.getTime()) : value instanceof Uint8Array
  if (typeof value === 'number') return !Number.isNaN(value)
  return typeof value === 'string' || typeof value === 'bigint' || typeof value === 'boolean'
}

/** Plain decimal text, for any form of a number. */
export function numberText(value: Scalar): string | undefined {
  return typeof value === 'object' || typeof value === 'boolean' ? undefined : decimalText(value)
}

function integer(value: Scalar, { range }: ColumnType): number | string | undefined {
  // Most fit any integer column or a 32-bit one, and comparing a number with a bigint is slow.
  if (typeof value === 'number' && value > 0 && (value | 0) === value && (!range || range[1] >= INT32_MAX))
    return value
  const given = typeof value === 'boolean' ? Number(value) : value
  // Beyond 2^53 a number has already been rounded, and would name another row.
  if (typeof given === 'number' && !Number.isSafeInteger(given)) return undefined
  const whole = typeof given === 'number' ? given : withoutTrailingZeros(numberText(given) ?? '')
  if (whole === '' || (typeof whole === 'string' && whole.includes('.'))) return undefined
  const exact = typeof whole === 'number' ? whole : BigInt(whole)
  if (range && (exact < range[0] || exact > range[1])) return undefined
  return typeof exact === 'number' ? exact : exactInteger(exact)
}

/** At the column's scale where that changes nothing, so that it equals a decimal kept as text. */
function decimal(value: Scalar, { scale }: ColumnType): string | undefined {
  const given = numberText(value)
  if (given === undefined) return undefined
  const scaled = decimalText(given, scale)!
  return withoutTrailingZeros(scaled) === withoutTrailingZeros(given) ? scaled : given
}

/** MySQL lists a four-byte character as a question mark, and so is left to judge that itself. */
function isListed(given: string, values: readonly string[]): boolean {
  return values.includes(given) || values.includes(given.replace(/[\u{10000}-\u{10ffff}]/gu, '?'))
}

function text(value: Scalar, { values }: ColumnType): string | undefined {
  if (typeof value === 'boolean' || value instanceof Uint8Array) return undefined
  const given = value instanceof Date ? instantText(value) : String(value)
  if (given === undefined || UNSTORABLE_TEXT.test(given)) return undefined
  return !values || isListed(given, values) ? given : undefined
}

function instant(value: Scalar): string | undefined {
  return value instanceof Date || typeof value === 'string' ? instantText(value) : undefined
}

function time(value: Scalar): string | undefined {
  const given = value instanceof Date ? instantText(value)?.slice(11) : value
  const [, hours, minutes, seconds = ':00'] = (typeof given === 'string' && TIME.exec(given)) || []
  return hours && withoutTrailingZeros(`${hours.padStart(2, '0')}:${minutes}${seconds}`)
}

/** As it is read: text for a date, and a number for an instant. */
function infinity(value: Scalar, { kind, hasInfinity }: ColumnType): Scalar | undefined {
  const given = hasInfinity && typeof value !== 'object' ? String(value).toLowerCase() : undefined
  if (given !== 'infinity' && given !== '-infinity') return undefined
  if (kind === 'date') return given
  return given === 'infinity' ? Infinity : -Infinity
}

function day(value: Scalar): string | undefined {
  return typeof value === 'string' ? instant(value) && value.slice(0, 10) : instant(value)?.slice(0, 10)
}

function boolean(value: Scalar, { bits }: ColumnType): Scalar | undefined {
  const flag = typeof value === 'object' ? undefined : BOOLEANS.get(String(value))
  return bits ? toBits(flag ?? value, bits) : flag
}

/** A value in the one form that every engine reads alike. Undefined when such a column cannot hold it. */
export function fit(value: Scalar, type: ColumnType | undefined): Scalar | undefined {
  switch (type?.kind) {
    case 'integer':
      return integer(value, type)
    case 'text':
      return text(value, type)
    case 'decimal':
      return decimal(value, type)
    case 'float':
      return typeof value === 'number' ? value : numberText(value) && Number(value)
    case 'boolean':
      return boolean(value, type)
    case 'uuid':
      return typeof value === 'string' && UUID.test(value) ? value.toLowerCase() : undefined
    case 'binary':
      if (type.bits) return toBits(value, type.bits)
      return typeof value === 'string' || value instanceof Uint8Array ? Buffer.from(value) : undefined
    case 'date':
      return day(value) ?? infinity(value, type)
    case 'time':
      return time(value)
    case 'datetime':
      return instant(value) ?? infinity(value, type)
    default:
      return value instanceof Uint8Array ? Buffer.from(value) : value
  }
}

const fractionDigits = (text = '') => /\.(\d*[1-9])/.exec(text)?.[1]!.length ?? 0

/** Whether a value has a time of day, or digits after the point, that such a column would drop. */
export function isFinerThan(value: Scalar, type: ColumnType | undefined): boolean {
  switch (type?.kind) {
    case 'date':
      if (typeof value === 'string') return !/^.{10}(?:[T ][0:.]+Z?)?$/.test(value)
      return value instanceof Date && value.getTime() % DAY !== 0
    case 'decimal':
    case 'time':
    case 'datetime':
      return type.scale !== undefined && fractionDigits(fit(value, type)?.toString()) > type.scale
    default:
      return false
  }
}
