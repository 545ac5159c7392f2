import type { ConnectionConfig } from '../../connection-config.js'
import type { Vocabulary } from '../column-default.js'
import type { ColumnSpec } from '../column-spec.js'
import { constraintName } from '../constraint-name.js'
import type { Catalog, KeySuspension, Lock, Search, Session } from '../inspector.js'
import { resolveColumn } from '../resolve-column.js'
import { SchemaDialect } from '../schema-dialect.js'
import { tokenize } from '../sql-tokens.js'
import {
  type Change,
  type ChangeOf,
  type Column,
  type Index,
  primaryKeyOf,
  sameColumns,
  type Table,
} from '../structure.js'
import { shapeOf } from '../../type-shape.js'
import { SqliteCatalog } from './catalog.js'
import { converted, instant, lossSearch } from './conversion.js'
import { columnSql, removeKey, replaceColumn, withCounter } from './edits.js'
import { FileLock } from './file-lock.js'
import { SqliteKeySuspension } from './key-suspension.js'
import { guardedRebuild, type Rebuild, rebuild } from './rebuild.js'
import { parseClause, parseColumn } from './table-definition.js'
import { sqliteType } from './types.js'

export class SqliteSchema extends SchemaDialect implements Vocabulary {
  readonly engine = 'SQLite'
  readonly traits = {
    transactional: true,
    strictForeignKeys: false,
    inventsValues: false,
    danglingKeys: 'always',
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

  async compile(change: Change, table: Table, session: Session): Promise<string[]> {
    const alter = (action: string) => `ALTER TABLE ${this.quote(table.name)} ${action}`
    const rebuilt = (edit: Rebuild['edit'], values?: Rebuild['values']) =>
      rebuild({ table: table.name, edit, values }, session, this)
    const constrained = (sql: string) => rebuilt(({ constraints }) => constraints.push(parseClause(sql)))
    switch (change.kind) {
      case 'createTable':
        return this.#createTable(change.structure)
      case 'dropTable':
        return [this.dropTableSql(change)]
      case 'renameTable':
        return [
          ...this.#untouch(table.name, table.columns),
          alter(`RENAME TO ${this.quote(change.to)}`),
          ...this.#touch(change.to, table.columns),
        ]
      case 'setOptions':
        return []
      case 'addColumn': {
        const { column, primary } = change
        this.#assertCounterIsKey(column, primary)
        const sql = column.autoIncrement ? withCounter(this.#column(column)) : this.#column(column)
        const needsRebuild =
          primary ?? (column.generated?.stored || /^(\(|CURRENT_)/i.test(column.default ?? ''))
        const added = needsRebuild
          ? await rebuilt(({ columns }) => columns.push(parseColumn(sql)))
          : [alter(`ADD COLUMN ${sql}`)]
        return [...added, ...this.#touch(table.name, [column])]
      }
      case 'changeColumn': {
        const { from, to } = change
        this.#assertCounterIsKey(to, primaryKeyOf(table))
        const values = { [to.name]: converted(this.quote(from.name), from, to) }
        const changed = await rebuilt(
          (definition) => replaceColumn(definition, change, this.#column(to)),
          values,
        )
        return [...changed, ...this.#untouch(table.name, [from]), ...this.#touch(table.name, [to])]
      }
      case 'renameColumn': {
        const columns = table.columns.filter(({ name }) => name === change.column)
        return [
          ...this.#untouch(table.name, columns),
          alter(`RENAME COLUMN ${this.quote(change.column)} TO ${this.quote(change.to)}`),
          ...this.#touch(
            table.name,
            columns.map((column) => ({ ...column, name: change.to })),
          ),
        ]
      }
      case 'dropColumn': {
        const { name } = change.column
        const isKey = primaryKeyOf(table)?.columns.includes(name)
        const unkeyed = isKey ? await rebuilt((definition) => removeKey(definition, [name], 'PRIMARY')) : []
        return [
          ...unkeyed,
          ...this.#untouch(table.name, [change.column]),
          alter(`DROP COLUMN ${this.quote(name)}`),
        ]
      }
      case 'startAt':
        return [
          `DELETE FROM sqlite_sequence WHERE name = ${this.text(table.name)}`,
          `INSERT INTO sqlite_sequence (name, seq) VALUES (${this.text(table.name)}, ${change.value - 1})`,
        ]
      case 'addIndex':
        if (change.index.kind === 'primary' || change.index.constraint)
          return constrained(this.#key(change.index))
        return [this.#createIndex(table.name, change.index)]
      case 'dropIndex': {
        const { kind, constraint, columns, name } = change.index
        if (kind !== 'primary' && !constraint) return [`DROP INDEX ${this.quote(name)}`]
        return rebuilt((definition) => removeKey(definition, columns, kind.toUpperCase()))
      }
      case 'renameIndex':
        return [
          ...(await this.compile({ ...change, kind: 'dropIndex' }, table, session)),
          this.#renamedIndex(table.name, change.index, change.to),
        ]
      case 'addForeignKey':
        return constrained(this.foreignKeySql(change.key))
      case 'dropForeignKey':
        return rebuilt((definition) => removeKey(definition, change.key.columns, 'FOREIGN', 'REFERENCES'))
      case 'createFunction':
      case 'dropFunction':
        throw this.unsupported(
          'stored functions',
          'Compute the value in the application, or skip this migration with shouldRun().',
        )
    }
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

  #createTable(table: Table): string[] {
    const primary = primaryKeyOf(table)
    for (const column of table.columns) this.#assertCounterIsKey(column, primary)
    const items = [
      ...table.columns.map((column) =>
        column.autoIncrement ? withCounter(this.#column(column)) : this.#column(column),
      ),
      ...(primary && !table.columns.some((column) => column.autoIncrement) ? [this.#key(primary)] : []),
      ...table.foreignKeys.map((key) => this.foreignKeySql(key)),
    ]
    return [
      this.createTableSql(table, items),
      ...table.indexes
        .filter((index) => index !== primary)
        .map((index) => this.#createIndex(table.name, index)),
      ...this.#touch(table.name, table.columns),
    ]
  }

  #assertCounterIsKey({ name, autoIncrement }: Column, primary: Index | undefined): void {
    if (!autoIncrement || sameColumns(primary?.columns ?? [], [name])) return
    throw this.unsupported(
      `autoIncrement() on '${name}'`,
      'Only a column that is the whole primary key can count.',
    )
  }

  #column(column: Column): string {
    return columnSql(column, this.checkSql(column), this)
  }

  #key({ kind, columns }: Index): string {
    return `${kind === 'primary' ? 'PRIMARY KEY' : 'UNIQUE'} (${this.list(columns)})`
  }

  #createIndex(table: string, { name, kind, columns, definition }: Index): string {
    const unique = kind === 'unique' ? 'UNIQUE ' : ''
    return (
      definition ??
      `CREATE ${unique}INDEX ${this.quote(name)} ON ${this.quote(table)} (${this.list(columns)})`
    )
  }

  #renamedIndex(table: string, index: Index, name: string): string {
    if (!index.definition) return this.#createIndex(table, { ...index, name })
    const tokens = tokenize(index.definition)
    const old = tokens[tokens.findIndex(({ text }) => text.toUpperCase() === 'ON') - 1]!
    return index.definition.slice(0, old.start) + this.quote(name) + index.definition.slice(old.end)
  }

  /** The triggers that stand in for ON UPDATE CURRENT_TIMESTAMP. */
  #touch(table: string, columns: Column[]): string[] {
    return columns
      .filter(({ touched }) => touched)
      .map(({ name, type }) => {
        const [trigger, target, column] = [constraintName(table, [name], 'touch'), table, name].map((each) =>
          this.quote(each),
        )
        return (
          `CREATE TRIGGER ${trigger} AFTER UPDATE ON ${target} WHEN NEW.${column} IS OLD.${column} ` +
          `BEGIN UPDATE ${target} SET ${column} = ${this.now(type)} WHERE rowid = NEW.rowid; END`
        )
      })
  }

  #untouch(table: string, columns: Column[]): string[] {
    return columns
      .filter(({ touched }) => touched)
      .map(({ name }) => `DROP TRIGGER ${this.quote(constraintName(table, [name], 'touch'))}`)
  }
}
