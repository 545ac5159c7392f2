import type { AbstractConstructor } from '../support/types.js'

export type RecordValue = string | number | bigint | boolean | Date

export interface RecordCondition {
  column: string
  /** Null asks for IS NULL, and a list for any of its values. */
  value: RecordValue | readonly RecordValue[] | null
  negated: boolean
}

/** The floor that has the database adds `builder`, its query builder, by declaration merging. */
export interface RecordTypes {}

export type RecordConstraint = (
  query: RecordTypes extends { builder: infer Builder } ? Builder : never,
) => unknown

export interface RecordQuery {
  /** A table's name, or a model class. */
  table: string | AbstractConstructor
  connection?: string
  column: string
  values: RecordValue[]
  conditions: RecordCondition[]
  /** Callbacks that add conditions of their own. */
  constraints?: RecordConstraint[]
  /** A record to leave out. With no column, the model's primary key or `id`. */
  ignore?: { column?: string; value: RecordValue }
  /** The route's parameters, on an update. The last model among them is left out, if it is a record of this table. */
  updated?: unknown[]
}

/** What `unique` and `exists` need from a database. */
export interface RecordLookup {
  /** How many of the values some record holds. A value that the column's type cannot hold is held by none. */
  count(query: RecordQuery): Promise<number>
  /** For each of the values, whether some record holds it. */
  held(query: RecordQuery): Promise<boolean[]>
  /** What the last model among a route's parameters has stored in a column. */
  storedValue(parameters: unknown[], column: string): unknown
}
