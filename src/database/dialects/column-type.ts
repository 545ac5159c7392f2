import { INTEGER_BITS, shapeOf } from './type-shape.js'

export type ColumnKind =
  | 'integer'
  | 'decimal'
  | 'float'
  | 'boolean'
  | 'text'
  | 'uuid'
  | 'json'
  | 'binary'
  | 'date'
  | 'time'
  | 'datetime'
  | 'other'

/** What decides how a value is bound and read. */
export interface ColumnType {
  kind: ColumnKind
  /** Digits after the point, of a decimal or of a time's seconds. */
  scale?: number
  /** Total digits of a decimal. */
  precision?: number
  /** Whether SQLite keeps this decimal as text, because a float cannot hold its digits. */
  asText?: boolean
  /** The least and greatest value of an integer. */
  range?: readonly [bigint, bigint]
  /** The most characters, or bytes, that the engine keeps. */
  length?: number
  /** Whether the engine pads a shorter value to that length. */
  isPadded?: boolean
  /** Gives an instant's stored form, where another tool keeps those of this SQLite column as numbers. */
  asNumber?: (date: Date) => number
  /** The values of a native enum. */
  values?: readonly string[]
  /** Whether MySQL compares this text with regard to case. */
  caseSensitive?: boolean
  /** The width of MySQL's BIT. */
  bits?: number
  /** Whether this date or instant may be PostgreSQL's `infinity` or `-infinity`. */
  hasInfinity?: boolean
  /** For an array, PostgreSQL's id for the type of its items. */
  itemTypeId?: number
  /** Gives the stored form of an object or a list, where that is not its JSON. Undefined for one that does not fit. */
  writeObject?: (value: object, jsonText: (value: unknown) => string) => unknown
}

export interface TableColumn extends ColumnType {
  name: string
  /** The type as the engine states it. */
  declared: string
  nullable: boolean
  primary: boolean
  /** Whether an insert may leave it out. */
  hasDefault: boolean
  /** The default's SQL, on an engine where an insert cannot ask for it by the word DEFAULT. */
  defaultSql?: string
  generated: boolean
}

export function integerRange(bits: number, unsigned = false): [bigint, bigint] {
  const size = 1n << BigInt(bits)
  return unsigned ? [0n, size - 1n] : [-size / 2n, size / 2n - 1n]
}

/** What a type means on the servers. Each engine's `describe` adds what is its own. */
export function columnTypeOf(declared: string): ColumnType {
  const { family, base, size, scale = 0 } = shapeOf(declared)
  switch (family) {
    case 'integer':
      return { kind: family, range: integerRange(INTEGER_BITS[base] ?? 64, declared.includes('unsigned')) }
    case 'decimal':
      return { kind: family, precision: size, scale: size && scale }
    case 'text':
    case 'binary':
      return { kind: family, length: size, isPadded: /^(char|character|binary)$/.test(base) }
    case 'dateTime':
      return { kind: 'datetime', scale: size }
    case 'time':
      return { kind: family, scale: size }
    default:
      return { kind: base === 'uuid' ? base : family }
  }
}

/** A number where that is exact, and decimal text beyond 2^53. */
export function exactInteger(value: bigint | string): number | string {
  const number = Number(value)
  return Number.isSafeInteger(number) ? number : String(value)
}
