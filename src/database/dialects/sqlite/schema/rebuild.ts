import { EspalierError } from '../../../../support/espalier-error.js'
import type { Session } from '../../schema/inspector.js'
import { clauses, present, type SchemaDialect } from '../../schema/schema-dialect.js'
import { SqliteCatalog, storedObjects } from './catalog.js'
import { definitionItems } from './edits.js'
import { clauseOf, parseTable, type TableDefinition } from './table-definition.js'

const RENAMED = 'PRAGMA legacy_alter_table = OFF'

const oldNameOf = (table: string) => `espalier_old_${table}`

export interface Rebuild {
  table: string
  /** Changes the definition in place. */
  edit(definition: TableDefinition): void
  /** The expressions for columns whose values are not copied as they are. */
  values?: Record<string, string>
}

async function assertSafe(table: string, definition: TableDefinition, session: Session): Promise<void> {
  if (definition.columns.length === 0) {
    const problem = `SQLite does not support changing the virtual table '${table}'. Drop it and create it again.`
    throw new EspalierError('E_UNSUPPORTED_SCHEMA', problem)
  }
  const [setting] = await session.select<{ foreign_keys: number }>('PRAGMA foreign_keys')
  if (!setting!.foreign_keys) return
  const child = (await new SqliteCatalog(session).referencesTo(table)).find((each) => each.table !== table)
  if (!child) return
  throw new EspalierError(
    'E_UNSUPPORTED_SCHEMA',
    `SQLite cannot rebuild '${table}' inside an open transaction, because '${child.table}' refers to it ` +
      `and would lose rows. Make this change in a migration, or outside DB.transaction().`,
  )
}

/**
 * The statements that replace a table with an edited copy, for what ALTER TABLE cannot do.
 *
 * The old table is renamed first and dropped last. If a client that ignores errors runs these statements
 * and the copy fails, the rollback restores the old name, and the DROP finds nothing to drop.
 */
export async function rebuild(request: Rebuild, session: Session, dialect: SchemaDialect): Promise<string[]> {
  const objects = await storedObjects(session, request.table)
  const stored = objects.find(({ type }) => type === 'table')!
  const [before, after] = [parseTable(stored.sql), parseTable(stored.sql)]
  await assertSafe(stored.name, before, session)
  request.edit(after)

  const oldName = oldNameOf(stored.name)
  const [table, old] = [dialect.quote(stored.name), dialect.quote(oldName)]
  const items = definitionItems(after, dialect)
  const copied = after.columns
    .filter(
      (column) =>
        !clauseOf(column, 'GENERATED', 'AS') && before.columns.some(({ name }) => name === column.name),
    )
    .map(({ name }) => [dialect.quote(name), request.values?.[name] ?? dialect.quote(name)])
  // Full-text indexes refer to rows by their hidden number.
  const hasRowids = !/ROWID/i.test(after.suffix) && !after.columns.some(({ name }) => /^rowid$/i.test(name))
  if (hasRowids) copied.unshift(['rowid', 'rowid'])
  const counts = [stored.sql, items.join()].every((sql) =>
    /\bPRIMARY\s+KEY\b[^,]*\bAUTOINCREMENT\b/i.test(sql),
  )

  return present(
    // In this mode, and with foreign keys off, views, triggers and other tables do not follow the rename.
    'PRAGMA legacy_alter_table = ON',
    `ALTER TABLE ${table} RENAME TO ${old}`,
    RENAMED,
    clauses(
      `CREATE ${stored.sql.startsWith('CREATE TEMP') ? 'TEMP ' : ''}TABLE ${table} (\n  ${items.join(',\n  ')}\n)`,
      after.suffix,
    ),
    counts &&
      `UPDATE sqlite_sequence SET name = ${dialect.text(stored.name)} WHERE name = ${dialect.text(oldName)}`,
    `INSERT OR ABORT INTO ${table} (${copied.map(([name]) => name).join(', ')}) ` +
      `SELECT ${copied.map(([, value]) => value).join(', ')} FROM ${old}`,
    `DROP TABLE ${old}`,
    ...objects.filter((object) => object !== stored).map(({ sql }) => sql),
  )
}

/** The guards follow the rename, so that when one rolls that back, the rest finds no table to copy or drop. */
export function guardedRebuild(
  table: string,
  statements: string[],
  guardsOn: (table: string) => string[],
): string[] {
  return statements.flatMap((sql) => (sql === RENAMED ? [sql, ...guardsOn(oldNameOf(table))] : sql))
}
