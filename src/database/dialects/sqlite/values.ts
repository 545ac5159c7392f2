import { type ColumnType, exactInteger } from '../column-type.js'
import { decimalText, withoutTrailingZeros } from '../decimal.js'
import { instantText, parseInstant } from '../time.js'

type Stored = string | number | bigint | Buffer

/** No date in seconds is this large, and none in milliseconds after March 1973 is smaller. */
const MILLISECONDS_FROM = 1e11

function plain(value: Stored): unknown {
  return typeof value === 'bigint' ? exactInteger(value) : value
}

function instant(value: Stored): unknown {
  if (typeof value === 'string') return parseInstant(value) ?? value
  const number = Number(value)
  return new Date(Math.abs(number) < MILLISECONDS_FROM ? number * 1000 : number)
}

function json(value: Stored): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : plain(value)
  } catch {
    return value
  }
}

/** Any column can hold anything, so a value that does not fit its declared type is read as it is. */
export function decoderFor(type: ColumnType | undefined): (value: Stored) => unknown {
  switch (type?.kind) {
    case 'boolean':
      return (value) => (typeof value === 'string' ? /^(t|true|y|yes|1)$/i.test(value) : Number(value) !== 0)
    case 'decimal':
      return (value) => (Buffer.isBuffer(value) ? value : (decimalText(value, type.scale) ?? value))
    case 'date':
      return (value) =>
        typeof value === 'string' ? value.replace(/[ T]00:00:00(\.0+)?Z?$/, '') : plain(value)
    case 'time':
      return (value) => (typeof value === 'string' ? withoutTrailingZeros(value) : plain(value))
    case 'datetime':
      return instant
    case 'json':
      return json
    default:
      return plain
  }
}

/** A whole number goes as a bigint: bound as a float, a text column would store it as '1.0'. */
export function toParameter(value: unknown): unknown {
  if (typeof value === 'boolean') return value ? 1n : 0n
  if (Number.isSafeInteger(value)) return BigInt(value as number)
  return value instanceof Date ? instantText(value) : value
}
