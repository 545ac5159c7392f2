import { Model } from '../../../database/orm/model.js'
import type { TableColumn } from '../../../database/dialects/column-type.js'
import { SchemaBuilder } from '../../../database/schema/schema-builder.js'
import type { ColumnInfo, ForeignKeyInfo } from '../../../database/schema/schema-reader.js'
import { EspalierError } from '../../../support/espalier-error.js'
import { camelCase } from '../../../support/names.js'
import { paint, print } from '../../output.js'
import { withDatabase } from '../../project.js'
import type { KnownModel } from '../known-models.js'
import { type Field, isFieldName, type Shape } from './field.js'

type Column = ColumnInfo & Pick<TableColumn, 'kind' | 'range' | 'hasDefault'>
type TypeOf = Pick<Field, 'type' | 'size' | 'scale' | 'range' | 'values' | 'limit'>

/** In characters, of which one may take four bytes. Only MySQL's types are this small. */
const MYSQL_TEXT_SIZES: Record<string, number | undefined> = { tinytext: 63, text: 16_383 }

function refuse(table: string, problem: string): never {
  throw new EspalierError('E_UNSUPPORTED_TABLE', `The table ${table} ${problem} Nothing was written.`)
}

function typeOf(
  { kind, family, type, size, scale, range, values, unsigned }: Column,
  isMysql: boolean,
): TypeOf | undefined {
  if (values) return type.startsWith('set') ? undefined : { type: 'enum', values }
  if (kind === 'uuid' || kind === 'json') return { type: kind }
  switch (family) {
    case 'integer':
      if (!/big|int8/i.test(type))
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

function parentOf(table: string, key: ForeignKeyInfo, models: KnownModel[]): Partial<Field> {
  const [column] = key.columns as [string]
  const parent = models.find((model) => model.table === key.foreignTable)
  if (!parent) {
    const fix = `Make that one first: make:crud <Name> --from-table ${key.foreignTable}.`
    refuse(table, `refers to ${key.foreignTable}, which has no model. ${fix}`)
  }
  const stem = camelCase(column.replace(/_id$|(?<=[a-z])Id$/, ''))
  const relation = stem === column || stem in Model.prototype ? `${stem}Record` : stem
  return { type: 'belongsTo', relation, parent: { ...parent, key: key.foreignColumns[0] ?? parent.key } }
}

function keyTypeOf(table: string, keys: Column[]): string {
  const [key, second] = keys
  if (key && !second && isFieldName(key.name)) {
    if (key.autoIncrement) return 'int'
    if (key.kind === 'uuid' || key.size === 36) return 'uuid'
    if (key.size === 26) return 'ulid'
  }
  return refuse(
    table,
    'needs one primary key that counts up, or is a UUID or a ULID. Use make:model for it instead.',
  )
}

/** The fields of an existing table. `models` may be its parents. */
export function readTable(planned: KnownModel, models: KnownModel[]): Promise<Shape> {
  return withDatabase(async (database) => {
    const { table } = planned
    const connection = database.connection()
    const schema = new SchemaBuilder(connection)
    const stated = await schema.getColumns(table)
    const bound = await connection.catalog.columns(table)
    const columns = stated.map((column): Column => ({ ...bound.get(column.name)!, ...column }))
    const indexes = await schema.getIndexes(table)
    const foreignKeys = await schema.getForeignKeys(table)
    const isOnly = (name: string) => (key: { columns: string[] }) =>
      key.columns.length === 1 && key.columns[0] === name

    const keys = columns.filter(({ name }) => bound.get(name)?.primary)
    const model = { ...planned, keyType: keyTypeOf(table, keys), key: keys[0]!.name }
    const hasTime = (name: string) =>
      columns.some((column) => column.name === name && column.family === 'dateTime')
    const automatic = ['created_at', 'updated_at', 'deleted_at'].filter(hasTime)

    const fields = columns.flatMap((column): Field[] => {
      const { name, nullable } = column
      if (name === model.key || automatic.includes(name)) return []
      const type = typeOf(column, /mysql|mariadb/.test(connection.dialect.name))
      if (!type || !isFieldName(name) || column.generated) {
        const problem = `'${name}' (${column.type}), whose name or type cannot be a field`
        if (!nullable && !column.hasDefault && !column.generated)
          refuse(table, `requires ${problem}. Make it nullable, or use make:model.`)
        print(paint('yellow', `Left out: ${problem}.`))
        return []
      }
      const unique = indexes.filter(isOnly(name)).some((index) => index.unique)
      const key = foreignKeys.find(isOnly(name))
      const parent = key && parentOf(table, key, [model, ...models])
      return [{ name, nullable, unique, default: column.default ?? undefined, ...type, ...parent }]
    })
    if (fields.length === 0)
      refuse(table, 'has no column for a client to write. Use make:model for it instead.')
    const timestamps = automatic.filter((name) => name !== 'deleted_at')
    return { model, fields, timestamps, softDeletes: automatic.includes('deleted_at') }
  })
}
