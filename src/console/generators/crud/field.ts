import type { KnownModel, OwnerKind } from '../known-models.js'
import type { NativeType } from './native-types.js'
import type { TableCopy } from './table-copies.js'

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

/** These come only from an existing table that requires them. */
export type AdoptedType = 'binary' | 'list' | 'native'

export interface Bounds {
  min?: number
  max?: number
}

/** A column that clients write and read. */
export interface Field {
  name: string
  type: FieldType | AdoptedType
  nullable: boolean
  unique: boolean
  /** Two owners may each have the same value of it, though it is unique. */
  perOwner?: boolean
  /** Part of a unique key of several columns, so its made-up values should differ too. */
  varies?: boolean
  /** The most characters of text, or the digits of a decimal. */
  size?: number
  /** The digits after the point, of a decimal or of a time's seconds. */
  scale?: number
  /** The least and the greatest value of an integer. */
  range?: readonly [bigint, bigint]
  /** What an existing table's checks leave of a number's range. */
  bounds?: Bounds
  /** What the column of an existing table refuses, though others of its type do not. */
  limit?: 'unsigned' | 'single' | 'epoch'
  /** Of an enum. */
  values?: string[]
  native?: NativeType
  /** A credential, which clients write and never read. */
  secret?: boolean
  /** Of a foreign key whose table has no model yet: `table,column`. */
  references?: string
  /** Of a belongsTo: the relation's name, and the model that it leads to. */
  relation?: string
  parent?: KnownModel
  /** The column's default, as SQL. Only an existing table has one. */
  default?: string
}

/** Whom each record belongs to. */
export interface Owner {
  kind: OwnerKind
  /** It is no field, as clients neither write nor read it. */
  column: string
  /** Only in an existing table. */
  nullable?: boolean
  model: KnownModel
  /** Of a team: the model that says who its members are. */
  members?: KnownModel
}

/** What a CRUD is generated from. */
export interface Shape {
  model: KnownModel
  owner?: Owner
  /** The column of `$version`. */
  version?: string
  fields: Field[]
  /** The times that clients read and do not write: `created_at`, `updated_at`, and those that the database sets. */
  timestamps: string[]
  softDeletes: boolean
  /** The fields that make up a primary key which clients supply. Empty when it counts up or is made on insert. */
  keyFields: string[]
  /** The columns that look like credentials, whether they are fields or not. */
  secrets: string[]
  /** Whether the database changes a row as it is updated, so that it must be read again. */
  rereads: boolean
  /** The existing table and the others that it needs, for the migration that gives them to a new database. */
  copies?: TableCopy[]
}

/** A name that can be a column on every engine, a key in JSON, and a property of a request class. */
export function isFieldName(name: string): boolean {
  return /^[A-Za-z]\w{0,59}$/.test(name) && name !== 'then' && !(name in Object.prototype)
}
