import { mysqlText } from '../literals.js'
import type { PlainType, TypeSpec } from '../../schema/column-spec.js'

const PLAIN: Record<PlainType, string> = {
  tinyInteger: 'tinyint',
  smallInteger: 'smallint',
  mediumInteger: 'mediumint',
  integer: 'int',
  bigInteger: 'bigint',
  boolean: 'tinyint(1)',
  tinyText: 'tinytext',
  text: 'text',
  mediumText: 'mediumtext',
  longText: 'longtext',
  json: 'json',
  jsonb: 'json',
  date: 'date',
  year: 'year',
  uuid: 'char(36)',
  ipAddress: 'varchar(45)',
  macAddress: 'varchar(17)',
  single: 'float',
  double: 'double',
}

export function mysqlType(type: TypeSpec): string {
  const timed = (name: string, precision: number) => (precision ? `${name}(${precision})` : name)
  switch (type.name) {
    case 'string':
      return `varchar(${type.length})`
    case 'char':
      return `char(${type.length})`
    case 'enum':
    case 'set':
      return `${type.name}(${type.values.map(mysqlText).join(',')})`
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`
    case 'binary':
      return type.length ? `${type.fixed ? 'binary' : 'varbinary'}(${type.length})` : 'longblob'
    case 'time':
    case 'timeTz':
      return timed('time', type.precision)
    case 'dateTime':
    case 'dateTimeTz':
      return timed('datetime', type.precision)
    case 'timestamp':
    case 'timestampTz':
      return timed('timestamp', type.precision)
    case 'geometry':
    case 'geography':
      return (type.subtype ?? 'geometry') + referenceSystem(type.srid)
    case 'vector':
      return type.dimensions ? `vector(${type.dimensions})` : 'vector'
    case 'raw':
      return type.sql
    default:
      return PLAIN[type.name]
  }
}

/** Each server runs only its own kind of comment. */
export function referenceSystem(srid: number | undefined): string {
  return srid ? ` /*!80003 SRID ${srid} */ /*M! REF_SYSTEM_ID=${srid} */` : ''
}
