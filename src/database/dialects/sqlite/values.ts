import { type ColumnType, exactInteger } from '../column-type.js'
import { decimalText, withoutTrailingZeros } from '../decimal.js'
import { parseJson } from '../json.js'
import { instantText, parseInstant } from '../time.js'
import { clockOf } from './clocks.js'

type Stored = string | number | bigint | Buffer

const TRUE = /^(t|true|y|yes|1)$/i
const FALSE = /^(f|false|n|no|0)$/i

function plain(value: Stored): unknown {
  return typeof value === 'bigint' ? exactInteger(value) : value
}

function instant(value: Stored): unknown {
  if (typeof value === 'string') return parseInstant(value) ?? value
  return clockOf(Number(value)).read(Number(value))
}

function boolean(value: Stored): unknown {
  if (value === 1n || value === 0n) return value === 1n
  const text = String(value)
  return TRUE.test(text) || (FALSE.test(text) ? false : plain(value))
}

function json(value: Stored): unknown {
  try {
    return typeof value === 'string' ? parseJson(value) : plain(value)
  } catch {
    return value
  }
}

/** Any column can hold anything, so a value that does not fit its declared type is read as it is. */
export function decoderFor(type: ColumnType | undefined): (value: Stored) => unknown {
  switch (type?.kind) {
    case 'boolean':
      return boolean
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
