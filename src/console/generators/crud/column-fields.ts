import type { TableColumn } from '../../../database/dialects/column-type.js'
import type { ColumnInfo } from '../../../database/schema/schema-reader.js'
import { snakeCase } from '../../../support/names.js'
import type { Field } from './field.js'
import { type NativeType, nativeTypeOf } from './native-types.js'

export type Column = ColumnInfo & Pick<TableColumn, 'kind' | 'range' | 'hasDefault'>
type TypeOf = Pick<Field, 'type' | 'size' | 'scale' | 'range' | 'values' | 'limit' | 'native'>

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

/** For a column of any other type, which every new row must have. */
export function requiredTypeOf({ family, type, size, values }: Column): TypeOf | undefined {
  if (family === 'binary') return { type: 'binary', size: size ?? undefined }
  if (type.endsWith('[]')) return { type: 'list' }
  const native: NativeType | undefined = values
    ? { samples: [values[0]!, values.at(-1)!] }
    : nativeTypeOf(type)
  return native && { type: 'native', native }
}

const SECRET_NAME =
  /(^|_)(password|passwd|passphrase|secret|token|salt|api_key|private_key|recovery_codes)(_(hash|digest|key))?$/

/** Whether a column looks like a credential, which an API must not hand out. */
export function isSecret({ name, family }: Column): boolean {
  return (family === 'text' || family === 'binary') && SECRET_NAME.test(snakeCase(name))
}
