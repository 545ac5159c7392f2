import type { KnownModel } from '../known-models.js'

export type FieldType =
  | 'string'
  | 'text'
  | 'email'
  | 'url'
  | 'uuid'
  | 'integer'
  | 'bigInteger'
  | 'decimal'
  | 'float'
  | 'boolean'
  | 'date'
  | 'time'
  | 'dateTime'
  | 'json'
  | 'enum'
  | 'belongsTo'

/** A column that clients write and read. */
export interface Field {
  name: string
  type: FieldType
  nullable: boolean
  unique: boolean
  /** The most characters of text, or the digits of a decimal. */
  size?: number
  /** The digits after the point, of a decimal or of a time's seconds. */
  scale?: number
  /** The least and the greatest value of an integer. */
  range?: readonly [bigint, bigint]
  /** What the column of an existing table refuses, though others of its type do not. */
  limit?: 'unsigned' | 'single' | 'epoch'
  /** Of an enum. */
  values?: string[]
  /** Of a belongsTo: the relation's name, and the model that it leads to. */
  relation?: string
  parent?: KnownModel
  /** The column's default, as SQL. Only an existing table has one. */
  default?: string
}

/** What a CRUD is generated from. */
export interface Shape {
  model: KnownModel
  fields: Field[]
  /** Those of `created_at` and `updated_at` that the table has. */
  timestamps: string[]
  softDeletes: boolean
}

/** A name that can be a column on every engine, a key in JSON, and a property of a request class. */
export function isFieldName(name: string): boolean {
  return /^[A-Za-z]\w{0,59}$/.test(name) && name !== 'then' && !(name in Object.prototype)
}
