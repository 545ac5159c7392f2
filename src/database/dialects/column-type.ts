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
  /** The values of a native enum. */
  values?: readonly string[]
  /** Whether MySQL compares this text with regard to case. */
  caseSensitive?: boolean
}

export interface TableColumn extends ColumnType {
  name: string
  /** The type as the engine states it. */
  declared: string
  nullable: boolean
  primary: boolean
  /** Whether an insert may leave it out. */
  hasDefault: boolean
  generated: boolean
}

export function integerRange(bits: number, unsigned = false): [bigint, bigint] {
  const size = 1n << BigInt(bits)
  return unsigned ? [0n, size - 1n] : [-size / 2n, size / 2n - 1n]
}

/** The numbers in `numeric(10, 2)`. */
export function typeArguments(declared: string): number[] {
  return /\(([\d\s,]+)\)/.exec(declared)?.[1]!.split(',').map(Number) ?? []
}

/** A number where that is exact, and decimal text beyond 2^53. */
export function exactInteger(value: bigint | string): number | string {
  const number = Number(value)
  return Number.isSafeInteger(number) ? number : String(value)
}
