import type { AbstractConstructor } from '../support/types.js'

export type RecordValue = string | number | bigint | boolean | Date

export interface RecordCondition {
  column: string
  /** Null asks for IS NULL. */
  value: RecordValue | null
  negated: boolean
}

export interface RecordQuery {
  /** A table's name, or a model class. */
  table: string | AbstractConstructor
  connection?: string
  column: string
  values: RecordValue[]
  conditions: RecordCondition[]
  /** A record to leave out. With no column, the model's primary key or `id`. */
  ignore?: { column?: string; value: RecordValue }
}

/** What `unique` and `exists` need from a database. */
export interface RecordLookup {
  /** How many of the values some record holds. A value that the column's type cannot hold is held by none. */
  count(query: RecordQuery): Promise<number>
}
