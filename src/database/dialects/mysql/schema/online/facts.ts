import type { Session } from '../../../schema/inspector.js'
import type { SchemaDialect } from '../../../schema/schema-dialect.js'
import { mysqlText, withBackquotes } from '../../literals.js'

/** The condition that two columns of information_schema name this table. */
function naming(table: string, schemaColumn = 'table_schema', tableColumn = 'table_name'): string {
  const [name, schema] = table.split('.').reverse()
  return `${schemaColumn} = ${schema ? mysqlText(schema) : 'DATABASE()'} AND ${tableColumn} = ${mysqlText(name!)}`
}

export function hasTable(table: string): string {
  return `SELECT 1 FROM information_schema.tables WHERE ${naming(table)}`
}

export function hasForeignKey(table: string, name: string): string {
  return `SELECT 1 FROM information_schema.referential_constraints
    WHERE ${naming(table, 'constraint_schema')} AND constraint_name = ${mysqlText(name)}`
}

export function triggersOf(table: string): string {
  return `SELECT 1 FROM information_schema.triggers WHERE ${naming(table, 'event_object_schema', 'event_object_table')}`
}

export function hasTrigger(table: string, name: string): string {
  return `${triggersOf(table)} AND trigger_name = ${mysqlText(name)}`
}

export async function definitionOf(
  table: string,
  dialect: SchemaDialect,
  session: Session,
): Promise<string | undefined> {
  if ((await session.select(hasTable(table))).length === 0) return undefined
  const [row] = await session.select<{ 'Create Table': string }>(
    `SHOW CREATE TABLE ${dialect.quoteTable(table)}`,
  )
  return withBackquotes(row!['Create Table'])
}

/** What a table has that a copy of it would lack. */
export async function lostInCopy(table: string, session: Session): Promise<string[]> {
  const queries = [
    `SELECT CONCAT('the trigger ', trigger_name) AS name FROM information_schema.triggers
      WHERE ${naming(table, 'event_object_schema', 'event_object_table')}
      AND trigger_name NOT REGEXP '^espalier_(insert|update|delete)_'`,
    `SELECT 'the history of its rows' AS name FROM information_schema.tables
      WHERE ${naming(table)} AND table_type = 'SYSTEM VERSIONED'`,
    `SELECT CONCAT('the foreign key ', constraint_name, ', which spans two databases') AS name
      FROM information_schema.key_column_usage WHERE table_schema <> referenced_table_schema
      AND (${naming(table)} OR ${naming(table, 'referenced_table_schema', 'referenced_table_name')})`,
    // MySQL's checks share their names with the whole database. It renames only those that it named itself.
    `SELECT CONCAT('the name of the check ', constraint_name) AS name FROM information_schema.table_constraints
      WHERE ${naming(table)} AND constraint_type = 'CHECK' AND VERSION() NOT LIKE '%MariaDB%'
      AND LOCATE(CONCAT(table_name, '_chk_'), constraint_name) <> 1`,
  ]
  const found: string[] = []
  for (const sql of queries)
    found.push(...(await session.select<{ name: string }>(sql)).map(({ name }) => name))
  return found
}

export async function estimatedRows(table: string, session: Session): Promise<number> {
  const [row] = await session.select<{ count: unknown }>(
    `SELECT table_rows AS count FROM information_schema.tables WHERE ${naming(table)}`,
  )
  return Number(row?.count ?? 0)
}
