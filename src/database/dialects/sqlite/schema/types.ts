import type { PlainType, TypeSpec } from '../../schema/column-spec.js'

/** The digits that SQLite keeps when it stores a decimal as a number. */
const EXACT_DIGITS = 15

// A declared type tells the reader what a value means. One that contains "text" also stops SQLite
// from turning text that looks like a number into one.
const PLAIN: Record<PlainType, string> = {
  tinyInteger: 'tinyint',
  smallInteger: 'smallint',
  mediumInteger: 'mediumint',
  integer: 'integer',
  bigInteger: 'bigint',
  boolean: 'boolean',
  tinyText: 'text',
  text: 'text',
  mediumText: 'text',
  longText: 'text',
  json: 'json text',
  jsonb: 'json text',
  date: 'date',
  year: 'integer',
  uuid: 'char(36)',
  ipAddress: 'varchar(45)',
  macAddress: 'varchar(17)',
  single: 'float',
  double: 'double',
}

export function sqliteType(type: TypeSpec): string {
  switch (type.name) {
    case 'string':
      return `varchar(${type.length})`
    case 'char':
      return `char(${type.length})`
    case 'enum':
    case 'set':
      return 'varchar(255)'
    case 'decimal':
      return `decimal${type.precision > EXACT_DIGITS ? ' text' : ''}(${type.precision},${type.scale})`
    case 'binary':
      return type.length ? `blob(${type.length})` : 'blob'
    case 'time':
    case 'timeTz':
      return `time(${type.precision})`
    case 'dateTime':
    case 'dateTimeTz':
    case 'timestamp':
    case 'timestampTz':
      return `datetime(${type.precision})`
    case 'geometry':
    case 'geography':
    case 'vector':
      return type.name
    case 'raw':
      return type.sql
    default:
      return PLAIN[type.name]
  }
}
