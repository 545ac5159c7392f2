import type { ConnectionConfig } from '../../connection-config.js'
import type { ColumnSpec } from '../../schema/column-spec.js'
import type { Catalog, KeySuspension, Lock, Search, Session, TableDump } from '../../schema/inspector.js'
import { resolveColumn } from '../../schema/resolve-column.js'
import { SchemaDialect } from '../../schema/schema-dialect.js'
import { tokenize } from '../../schema/sql-tokens.js'
import type { Change, ChangeOf, Column, Index, Table } from '../../schema/structure.js'
import { shapeOf } from '../../type-shape.js'
import { SqliteCatalog } from './catalog.js'
import { compileChange } from './changes.js'
import { instant, lossSearch } from './conversion.js'
import { dump } from './dump.js'
import { FileLock } from './file-lock.js'
import { SqliteKeySuspension } from './key-suspension.js'
import { guardedRebuild } from './rebuild.js'
import { sqliteType } from './types.js'

export class SqliteSchema extends SchemaDialect {
  readonly engine = 'SQLite'
  readonly traits = {
    strictForeignKeys: false,
    inventsValues: false,
    danglingKeys: 'always',
    sharedNames: 'index',
  } as const

  column(_table: string, spec: ColumnSpec, previous?: Column): Column {
    this.refuseMysqlModifiers(spec)
    if (spec.identity) throw this.unsupported(`generatedAs() on '${spec.name}'`, 'Use autoIncrement().')
    if (spec.type.name === 'set' || spec.type.name === 'vector') {
      throw this.unsupported(`the ${spec.type.name}() column '${spec.name}'`, 'Use json().')
    }
    const column = { ...resolveColumn(spec, previous, this), charset: undefined, comment: undefined }
    const numbersRows = (column.autoIncrement || previous?.rowid) && shapeOf(column.type).family === 'integer'
    return numbersRows ? { ...column, type: 'integer', rowid: true } : column
  }

  override index(_table: string, index: Index): Index {
    if (index.kind === 'fulltext')
      throw this.unsupported(`the fullText() index '${index.name}'`, 'Use an FTS5 table.')
    if (index.kind === 'spatial')
      throw this.unsupported(`the spatialIndex() '${index.name}'`, 'Use an R*Tree table.')
    return index.kind === 'primary' ? { ...index, name: 'primary' } : index
  }

  compile(change: Change, table: Table, session: Session): Promise<string[]> {
    return compileChange(change, table, session, this)
  }

  foreignKeyChecks(enabled: boolean): string {
    return `PRAGMA foreign_keys = ${enabled ? 'ON' : 'OFF'}`
  }

  override suspendKeys(session: Session): KeySuspension {
    return new SqliteKeySuspension(session, this)
  }

  override async copySchema(session: Session): Promise<string[]> {
    const rows = await session.select<{ sql: string }>(
      `SELECT sql FROM sqlite_master WHERE sql IS NOT NULL AND substr(name, 1, 7) <> 'sqlite_'
        AND name NOT IN (SELECT name FROM pragma_table_list WHERE type = 'shadow')
        ORDER BY instr('table index view trigger', type), rowid`,
    )
    return rows.map(({ sql }) => sql)
  }

  override script(statement: string): string {
    // The client carries on after an error, and must not reach the DROP that follows a rebuild's copy.
    return super.script(statement.replace(/^INSERT OR ABORT(?=.*"espalier_old_)/s, 'INSERT OR ROLLBACK'))
  }

  catalog(session: Session): Catalog {
    return new SqliteCatalog(session)
  }

  lossSearch(change: ChangeOf<'changeColumn'>): Search {
    return lossSearch(change, this)
  }

  dump(table: Table, session: Session): Promise<TableDump> {
    return dump(table, session, this)
  }

  failIfFound(query: string, message: string): string[] {
    return [
      `CREATE TEMP TABLE espalier_guard (found, CONSTRAINT ${this.quote(message)} CHECK (FALSE))`,
      `INSERT OR ROLLBACK INTO espalier_guard ${query}`,
      'DROP TABLE espalier_guard',
    ]
  }

  override guarded(table: string, statements: string[], guardsOn: (table: string) => string[]): string[] {
    return guardedRebuild(table, statements, guardsOn)
  }

  lock(_session: Session, _name: string, config: ConnectionConfig): Lock {
    return new FileLock(config)
  }

  async wipe(session: Session): Promise<string[]> {
    const catalog = this.catalog(session)
    return [
      ...(await catalog.views()).map((name) => `DROP VIEW ${this.quote(name)}`),
      ...(await catalog.tables()).map((name) => `DROP TABLE ${this.quote(name)}`),
    ]
  }

  override quoteTable(name: string): string {
    return this.quote(name)
  }

  type(spec: ColumnSpec): string {
    return sqliteType(spec.type)
  }

  boolean(value: boolean): string {
    return String(Number(value))
  }

  now(type: string): string {
    const { family, size } = shapeOf(type)
    if (family === 'date' || family === 'time') return `CURRENT_${family.toUpperCase()}`
    return size! >= 3 ? `(${instant("'now'")})` : 'CURRENT_TIMESTAMP'
  }

  expression(sql: string): string {
    return tokenize(sql).length === 1 && sql.startsWith('(') ? sql : `(${sql})`
  }
}
