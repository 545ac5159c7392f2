import type { PlainType, TypeSpec } from '../../schema/column-spec.js'

// Spelled as format_type() spells them, so that a type read from the catalog compares equal.
const PLAIN: Record<PlainType, string> = {
  tinyInteger: 'smallint',
  smallInteger: 'smallint',
  mediumInteger: 'integer',
  integer: 'integer',
  bigInteger: 'bigint',
  boolean: 'boolean',
  tinyText: 'character varying(255)',
  text: 'text',
  mediumText: 'text',
  longText: 'text',
  json: 'json',
  jsonb: 'jsonb',
  date: 'date',
  year: 'integer',
  uuid: 'uuid',
  ipAddress: 'inet',
  macAddress: 'macaddr',
  single: 'real',
  double: 'double precision',
}

export const SERIALS: Record<string, string | undefined> = {
  smallint: 'smallserial',
  integer: 'serial',
  bigint: 'bigserial',
}

export function postgresType(type: TypeSpec): string {
  switch (type.name) {
    case 'string':
      return `character varying(${type.length})`
    case 'char':
      return `character(${type.length})`
    case 'enum':
    case 'set':
      return 'character varying(255)'
    case 'decimal':
      return `numeric(${type.precision},${type.scale})`
    case 'binary':
      return 'bytea'
    case 'time':
      return `time(${type.precision}) without time zone`
    case 'timeTz':
      return `time(${type.precision}) with time zone`
    case 'dateTime':
    case 'timestamp':
      return `timestamp(${type.precision}) without time zone`
    case 'dateTimeTz':
    case 'timestampTz':
      return `timestamp(${type.precision}) with time zone`
    case 'geometry':
    case 'geography':
      if (!type.subtype && !type.srid) return type.name
      return `${type.name}(${type.subtype ?? 'geometry'}${type.srid ? `,${type.srid}` : ''})`
    case 'vector':
      return type.dimensions ? `vector(${type.dimensions})` : 'vector'
    case 'raw':
      return type.sql
    default:
      return PLAIN[type.name]
  }
}
