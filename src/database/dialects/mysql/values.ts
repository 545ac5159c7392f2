import type { FieldPacket } from 'mysql2'
import { isBits, numberOfBits } from '../bits.js'
import { type ColumnKind, exactInteger } from '../column-type.js'
import { withoutTrailingZeros } from '../decimal.js'
import { parseJson } from '../json.js'
import { replacePlaceholders } from '../placeholders.js'
import { instantText, parseInstant } from '../time.js'
import { scanner } from './scanner.js'

type Decoder = (value: never) => unknown

const TYPE = { tiny: 1, float: 4, timestamp: 7, bigint: 8, time: 11, datetime: 12, bit: 16, json: 245 }

/** MySQL turns a text column into a number to compare it with one, so that `'abc' = 0`. Text is safe. */
export function toParameter(value: unknown): unknown {
  if (typeof value === 'number' || typeof value === 'bigint') return String(value)
  if (typeof value === 'boolean') return value ? '1' : '0'
  if (isBits(value)) return String(numberOfBits(value))
  return value instanceof Date ? instantText(value) : value
}

/** Text that is bound for a BIT column would be stored as its characters, so it is made a number first. */
export function withBitCasts(sql: string, bindings: readonly unknown[]): string {
  if (!bindings.some(isBits)) return sql
  return replacePlaceholders(sql, scanner, (index) =>
    isBits(bindings[index]) ? 'cast(cast(? as decimal(20)) as unsigned)' : '?',
  )
}

/** The shortest number that is the same in single precision: 1.1, not 1.100000023841858. */
function shortestFloat(value: number): number {
  const candidates = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)))
  return candidates.find((candidate) => Math.fround(candidate) === value) ?? value
}

/** For the kinds of column whose values mysql2 does not give in their final form. */
export const decoders: Partial<Record<ColumnKind, Decoder>> = {
  integer: exactInteger,
  json: parseJson,
  // A tinyint(1) holds other numbers too.
  boolean(value: number | Buffer) {
    const number = Buffer.isBuffer(value) ? value[0] : value
    return number === 0 || number === 1 ? number === 1 : value
  },
  // A zero date is no instant, and stays text.
  datetime: (text: string) => parseInstant(text) ?? text,
}

/** The pool gives instants as text, which TypeORM would read in the process's time zone. */
export function decodeForEntity(value: unknown, type: string): unknown {
  const isInstant = typeof value === 'string' && (type === 'datetime' || type === 'timestamp')
  return isInstant ? (parseInstant(value) ?? value) : value
}

/** @param kind That of the table's column, where the field does not tell. */
export function decoderFor(field: FieldPacket, kind: ColumnKind | undefined): Decoder | undefined {
  const { columnType, columnLength, extendedFormat } = field as FieldPacket & { extendedFormat?: string }
  if (columnType === TYPE.tiny && columnLength === 1) return decoders.boolean
  if (columnType === TYPE.bit && columnLength === 1) return (bits: Buffer) => bits[0] === 1
  if (columnType === TYPE.bigint) return decoders.integer
  if (columnType === TYPE.float) return shortestFloat
  if (columnType === TYPE.time) return withoutTrailingZeros
  if (columnType === TYPE.datetime || columnType === TYPE.timestamp) return decoders.datetime
  if (columnType === TYPE.json || extendedFormat === 'json') return decoders.json
  return kind === 'json' || kind === 'boolean' ? decoders[kind] : undefined
}
