import type { TableColumn } from '../../../database/dialects/column-type.js'
import type { ColumnInfo } from '../../../database/schema/schema-reader.js'
import type { Field } from './field.js'

export type Column = ColumnInfo & Pick<TableColumn, 'kind' | 'range' | 'hasDefault'>
type TypeOf = Pick<Field, 'type' | 'size' | 'scale' | 'range' | 'values' | 'limit' | 'samples'>

/** In characters, of which one may take four bytes. Only MySQL's types are this small. */
const MYSQL_TEXT_SIZES: Record<string, number | undefined> = { tinytext: 63, text: 16_383 }

/** Nothing for a type that an API is better off without, unless the table requires it. */
export function typeOf(
  { kind, family, type, size, scale, range, values, unsigned }: Column,
  isMysql: boolean,
): TypeOf | undefined {
  if (values) return type.startsWith('set') ? undefined : { type: 'enum', values }
  if (kind === 'uuid' || kind === 'json') return { type: kind }
  switch (family) {
    case 'integer':
      if (!/big|int8/i.test(type) && !(range && range[1] > 2 ** 32 && !/int/i.test(type)))
        return { type: 'integer', range: range && range[1] < 2 ** 32 ? range : undefined }
      return { type: 'bigInteger', range }
    case 'decimal':
      return {
        type: 'decimal',
        size: size ?? 15,
        scale: scale ?? (size === null ? 4 : 0),
        limit: unsigned ? 'unsigned' : undefined,
      }
    case 'float':
      return { type: 'float', limit: type === (isMysql ? 'float' : 'real') ? 'single' : undefined }
    case 'dateTime':
      return { type: 'dateTime', limit: isMysql && type.startsWith('timestamp') ? 'epoch' : undefined }
    case 'time':
      return { type: 'time', scale: /\([1-6]\)/.test(type) ? 3 : undefined }
    case 'text':
      if (size !== null) return { type: 'string', size }
      return { type: 'text', size: isMysql ? MYSQL_TEXT_SIZES[type] : undefined }
    case 'binary':
    case 'other':
      return undefined
    default:
      return { type: family }
  }
}

/** Two values of each type that travels as text, as its engine writes them. */
const SAMPLES: Record<string, [string, string] | undefined> = {
  inet: ['192.0.2.1', '192.0.2.2'],
  inet4: ['192.0.2.1', '192.0.2.2'],
  inet6: ['2001:db8::1', '2001:db8::2'],
  cidr: ['192.0.2.0/24', '198.51.100.0/24'],
  macaddr: ['00:00:5e:00:53:01', '00:00:5e:00:53:02'],
  tsvector: ["'first'", "'second'"],
  xml: ['<first/>', '<second/>'],
  ltree: ['top.first', 'top.second'],
  int4range: ['[1,3)', '[5,8)'],
  int8range: ['[1,3)', '[5,8)'],
  numrange: ['[1,3)', '[5,8)'],
  daterange: ['[2024-01-01,2024-02-01)', '[2024-03-01,2024-04-01)'],
}

/** For a column of any other type, which every new row must have. */
export function requiredTypeOf({ family, type, size, values }: Column): TypeOf | undefined {
  if (family === 'binary') return { type: 'binary', size: size ?? undefined }
  if (type.endsWith('[]')) return { type: 'list' }
  const samples: [string, string] | undefined = values ? [values[0]!, values.at(-1)!] : SAMPLES[type]
  return samples && { type: 'native', samples }
}
