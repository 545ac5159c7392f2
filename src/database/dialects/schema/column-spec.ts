export type IntegerType = 'tinyInteger' | 'smallInteger' | 'mediumInteger' | 'integer' | 'bigInteger'

/** The types that take no arguments. */
export type PlainType =
  | IntegerType
  | 'boolean'
  | 'tinyText'
  | 'text'
  | 'mediumText'
  | 'longText'
  | 'json'
  | 'jsonb'
  | 'date'
  | 'year'
  | 'uuid'
  | 'ipAddress'
  | 'macAddress'
  | 'single'
  | 'double'

export type TimeType = 'time' | 'timeTz' | 'dateTime' | 'dateTimeTz' | 'timestamp' | 'timestampTz'

export type TypeSpec =
  | { name: PlainType }
  | { name: TimeType; precision: number }
  | { name: 'string' | 'char'; length: number }
  | { name: 'decimal'; precision: number; scale: number }
  | { name: 'binary'; length?: number; fixed?: boolean }
  | { name: 'enum' | 'set'; values: string[] }
  | { name: 'geometry' | 'geography'; subtype?: string; srid?: number }
  | { name: 'vector'; dimensions?: number }
  | { name: 'raw'; sql: string }

export type DefaultSpec = { value: unknown } | { sql: string } | 'now' | 'none'

/** A column as a blueprint states it, for any engine. What is left out is kept by a change. */
export interface ColumnSpec {
  name: string
  type: TypeSpec
  nullable?: boolean
  default?: DefaultSpec
  /** `'key'` asks for the type of a generated key, which is unsigned only where the engine has such types. */
  unsigned?: boolean | 'key'
  autoIncrement?: boolean
  identity?: { always: boolean; options?: string }
  /** `null` makes a generated column a plain one. */
  generated?: { expression: string; stored: boolean } | null
  touched?: boolean
  charset?: string
  collation?: string
  /** Asks for a collation that tells cases and accents apart, unless one is named. */
  caseSensitive?: boolean
  comment?: string
  invisible?: boolean
}
