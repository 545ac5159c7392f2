import type { ColumnKind } from '../../database/dialects/column-type.js'
import type { ModelFile } from './model-files.js'
import type { KnownColumn } from './tables.js'
import { literal } from './type-text.js'

// A type is given as the members of its union.

const BY_KIND: Record<ColumnKind, string> = {
  integer: 'number',
  float: 'number',
  decimal: 'string',
  text: 'string',
  uuid: 'string',
  date: 'string',
  time: 'string',
  boolean: 'boolean',
  datetime: 'Date',
  binary: 'Buffer',
  json: 'unknown',
  other: 'unknown',
}

const BY_CAST: Record<string, string | undefined> = {
  float: 'number',
  decimal: 'string',
  string: 'string',
  hashed: 'string',
  date: 'string',
  boolean: 'boolean',
  datetime: 'Date',
}

/** The types of one engine's own that are read as text. */
const READ_AS_TEXT = /^(inet[46]?|cidr|macaddr8?|tsvector|xml|money|ltree|\w+range|time\b.* with time zone)$/

function columnType({ kind, declared, values, isBig, itemTypeId }: KnownColumn): string[] {
  if (itemTypeId !== undefined) return ['unknown[]']
  if (kind === 'text' && values) return values.map(literal)
  if (kind === 'integer' && isBig) return ['number', 'string']
  return [kind === 'other' && READ_AS_TEXT.test(declared) ? 'string' : BY_KIND[kind]]
}

function enumMember(value: unknown): string {
  if (typeof value === 'string') return literal(value)
  return Number.isFinite(value) ? String(value) : 'unknown'
}

/** What a column holds once the model's cast has read it, null aside. */
export function valueType(column: KnownColumn, { definition, name }: ModelFile): string[] {
  const cast = definition.casts.get(column.name)
  if (!cast) return columnType(column)
  if (cast.name === 'integer') {
    const mayBeBig = column.isBig && column.name !== definition.versionColumn
    return mayBeBig ? ['number', 'string'] : ['number']
  }
  const setting = definition.settings.$casts[column.name]
  if (Array.isArray(setting)) return setting.map(enumMember)
  if (cast.name === 'enum' || cast.name === 'custom')
    return [`espalier.CastValue<${name}['$casts'][${literal(column.name)}]>`]
  return [BY_CAST[cast.name] ?? 'unknown']
}
