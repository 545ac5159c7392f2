import { type ColumnInfo, type Connection, Schema } from '../database/index.js'
import { print, printTable } from './output.js'
import { withDatabase } from './project.js'

export interface ShowFlags {
  database?: string
  counts?: boolean
  json?: boolean
}

/** With no user or password. */
function addressOf({ config }: Connection): string {
  if (!config.url) return [config.host, config.database].filter(Boolean).join('/')
  if (!URL.canParse(config.url)) return '(a URL)'
  const { host, pathname } = new URL(config.url)
  return host + pathname
}

async function showTables(connection: Connection, { counts, json }: ShowFlags): Promise<void> {
  const schema = Schema.connection(connection.name)
  const tables = []
  for (const name of await schema.getTableListing()) {
    const columns = (await schema.getColumnListing(name)).length
    tables.push({ name, columns, rows: counts ? await connection.table(name).count() : undefined })
  }
  const views = (await schema.getViews()).map(({ name }) => name)
  const about = {
    connection: connection.name,
    dialect: connection.dialect.name,
    address: addressOf(connection),
  }
  if (json) return print(JSON.stringify({ ...about, tables, views }, null, 2))

  print(`${about.connection}: ${about.dialect} at ${about.address}\n`)
  if (tables.length + views.length === 0) return print('No tables.')
  printTable(
    ['Table', 'Columns', counts ? 'Rows' : ''],
    tables.map(({ name, columns, rows }) => [name, String(columns), String(rows ?? '')]),
  )
  if (views.length > 0) print(`\nViews: ${views.join(', ')}`)
}

function typeOf({ type, unsigned, values }: ColumnInfo): string {
  if (unsigned) return `${type} unsigned`
  return values && !/^(enum|set)\(/.test(type) ? `${type}: ${values.join(', ')}` : type
}

async function showTable(connection: Connection, table: string, { json }: ShowFlags): Promise<void> {
  const schema = Schema.connection(connection.name)
  const columns = await schema.getColumns(table)
  const indexes = await schema.getIndexes(table)
  const foreignKeys = await schema.getForeignKeys(table)
  if (json) return print(JSON.stringify({ table, columns, indexes, foreignKeys }, null, 2))

  printTable(
    ['Column', 'Type', 'Nullable', 'Default'],
    columns.map((column) => [
      column.name,
      typeOf(column),
      column.nullable ? 'yes' : 'no',
      column.default ?? '',
    ]),
  )
  const keys = [
    ...indexes.map(({ name, type, columns }) => [name, type, columns.join(', ')]),
    ...foreignKeys.map((key) => [
      key.name,
      'foreign',
      `${key.columns.join(', ')} -> ${key.foreignTable} (${key.foreignColumns.join(', ')})`,
    ]),
  ]
  if (keys.length === 0) return
  print()
  printTable(['Key', 'Kind', 'Columns'], keys)
}

export function showDatabase(table: string | undefined, flags: ShowFlags): Promise<void> {
  return withDatabase((database) => {
    const connection = database.connection(flags.database)
    return table ? showTable(connection, table, flags) : showTables(connection, flags)
  })
}
