import { splitTableName } from '../../quoting.js'
import type { Session, TableDump } from '../../schema/inspector.js'
import type { SchemaDialect } from '../../schema/schema-dialect.js'
import { checksIn } from '../../schema/sql-tokens.js'
import type { Table } from '../../schema/structure.js'
import { withBackquotes } from '../literals.js'
import { columnSql } from './definitions.js'

const TRIGGERS = `SELECT trigger_name AS name, action_timing AS timing, event_manipulation AS event, action_statement AS code
  FROM information_schema.triggers WHERE trigger_schema = COALESCE(?, DATABASE()) AND event_object_table = ?
  ORDER BY action_order`

/** MariaDB names a sequence with its database, which another database's table must not draw on. */
const SEQUENCE = /nextval\(`(?:[^`]|``)+`\.(`(?:[^`]|``)+`)\)/g

export async function dump(table: Table, session: Session, dialect: SchemaDialect): Promise<TableDump> {
  const name = dialect.quoteTable(table.name)
  const [shown] = await session.select<{ 'Create Table': string }>(`SHOW CREATE TABLE ${name}`)
  const lines = withBackquotes(shown!['Create Table']).split('\n')
  const end = lines.findIndex((line) => line.startsWith(')'))
  // The catalog has the columns, because SHOW CREATE TABLE puts `?` for some letters of a default.
  const keys = lines
    .slice(1, end)
    .map((line) => line.trim().replace(/,$/, ''))
    .filter((line) => !line.startsWith('`') && !/^CONSTRAINT `(?:[^`]|``)+` FOREIGN KEY/.test(line))
  const options = lines
    .slice(end)
    .join('\n')
    .slice(1)
    .replace(/ AUTO_INCREMENT=\d+/, '')
  const create = dialect.createTableSql(table, [
    ...table.columns.map((column) => columnSql(column, dialect)),
    ...keys,
  ])

  const triggers = await session.select<Record<'name' | 'timing' | 'event' | 'code', string>>(
    TRIGGERS,
    splitTableName(table.name),
  )
  return {
    statements: [
      ...Array.from(create.matchAll(SEQUENCE), ([, sequence]) => `CREATE SEQUENCE IF NOT EXISTS ${sequence}`),
      create.replace(SEQUENCE, 'nextval($1)') + options,
      ...triggers.map(
        (each) =>
          `CREATE TRIGGER ${dialect.quote(each.name)} ${each.timing} ${each.event} ON ${name} FOR EACH ROW ${each.code}`,
      ),
    ],
    checks: checksIn(create),
    triggers: triggers.map(({ code }) => code),
  }
}
