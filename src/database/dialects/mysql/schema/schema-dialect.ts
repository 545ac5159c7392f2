import { messageOf } from '../../../../support/espalier-error.js'
import { mysqlText } from '../literals.js'
import { backquoted } from '../../quoting.js'
import type { ColumnSpec } from '../../schema/column-spec.js'
import { LONGEST_NAME } from '../../schema/constraint-name.js'
import type { Catalog, Dependent, Lock, Search, Session, TableDump } from '../../schema/inspector.js'
import type { LockWaits } from '../../schema/lock-waits.js'
import type { OnlineForms } from '../../schema/online.js'
import { resolveColumn } from '../../schema/resolve-column.js'
import { SchemaDialect } from '../../schema/schema-dialect.js'
import type { Change, ChangeOf, Column, ForeignKey, Index, Table } from '../../schema/structure.js'
import { shapeOf } from '../../type-shape.js'
import { MysqlCatalog } from './catalog.js'
import { compileChange } from './changes.js'
import { lossSearch } from './conversion.js'
import { dump } from './dump.js'
import { dependents } from './dependents.js'
import { mysqlLockWaits } from './lock-waits.js'
import { MysqlOnlineForms } from './online/forms.js'
import { mysqlType } from './types.js'

/** MySQL 8 and MariaDB. One connection setting may lead to either, so every statement suits both. */
export class MysqlSchema extends SchemaDialect {
  readonly exactCollation = 'utf8mb4_bin'
  readonly engine: string
  readonly traits = {
    strictForeignKeys: true,
    inventsValues: true,
    danglingKeys: 'unchecked',
    sharedNames: 'foreignKey',
  } as const
  // Strict, so that nothing is cut; and a key of 0 stays 0 when its column starts to count.
  override readonly setUp = [
    'SET @espalier_sql_mode = @@SESSION.sql_mode, ' +
      "SESSION sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION,NO_AUTO_VALUE_ON_ZERO'",
  ]
  override readonly tearDown = ['SET SESSION sql_mode = @espalier_sql_mode']
  override readonly lockWaits: LockWaits = mysqlLockWaits
  override readonly online: OnlineForms = new MysqlOnlineForms(this)
  override readonly clientSetUp = ["SET NAMES utf8mb4, time_zone = '+00:00'"]

  constructor(engine: string) {
    super()
    this.engine = engine
  }

  column(_table: string, spec: ColumnSpec, previous?: Column): Column {
    if (spec.identity) throw this.unsupported(`generatedAs() on '${spec.name}'`, 'Use autoIncrement().')
    const column = resolveColumn(spec, previous, this)
    return spec.unsigned === 'key' ? { ...column, unsigned: true } : column
  }

  override index(_table: string, index: Index): Index {
    return index.kind === 'primary' ? { ...index, name: 'PRIMARY' } : index
  }

  compile(change: Change, table: Table): string[] {
    return compileChange(change, table, this)
  }

  foreignKeyChecks(enabled: boolean): string {
    return `SET FOREIGN_KEY_CHECKS = ${Number(enabled)}`
  }

  override missingFeature(error: unknown): string | undefined {
    return /(Unknown data type: |near )'vector/.test(messageOf(error))
      ? 'vector columns in this version'
      : undefined
  }

  override script(statement: string): string {
    const isCompound = /\bBEGIN\b/i.test(statement) && /;\s*\S/.test(statement)
    if (!isCompound) return super.script(statement)
    let delimiter = '$$'
    while (statement.includes(delimiter)) delimiter += '$'
    return `DELIMITER ${delimiter}\n${statement}\n${delimiter}\nDELIMITER ;`
  }

  catalog(session: Session): Catalog {
    return new MysqlCatalog(session, (name) => this.quote(name))
  }

  lossSearch(change: ChangeOf<'changeColumn'>): Search {
    return lossSearch(change, this)
  }

  override dependents(change: Change, session: Session): Promise<Dependent[]> {
    return dependents(change, session)
  }

  dump(table: Table, session: Session): Promise<TableDump> {
    return dump(table, session, this)
  }

  failIfFound(query: string, message: string): string[] {
    // Only a stored program can SIGNAL, so the message is the name of a check.
    const name = this.quote(Array.from(message).slice(0, LONGEST_NAME).join('').trim())
    return [
      `CREATE TEMPORARY TABLE espalier_guard (found int PRIMARY KEY, CONSTRAINT ${name} CHECK (found = 0))`,
      `INSERT INTO espalier_guard SELECT 1 FROM (${query}) AS found`,
      'DROP TEMPORARY TABLE espalier_guard',
    ]
  }

  override exclusiveUse(table: string): [before: string[], after: string[]] {
    return [[`LOCK TABLES ${this.quoteTable(table)} WRITE`], ['UNLOCK TABLES']]
  }

  lock(session: Session, name: string): Lock {
    // These locks are shared by all of a server's databases, and their names have at most 64 letters.
    const key = "LEFT(SHA2(CONCAT(DATABASE(), '.', ?), 256), 64)"
    const call = async (sql: string) =>
      (await session.select<{ done: unknown }>(`SELECT ${sql} AS done`, [name]))[0]!
    return {
      tryAcquire: async () => Number((await call(`GET_LOCK(${key}, 0)`)).done) === 1,
      release: () => call(`RELEASE_LOCK(${key})`),
    }
  }

  async wipe(session: Session): Promise<string[]> {
    const catalog = new MysqlCatalog(session, (name) => this.quote(name))
    const routines = await session.select<{ name: string; kind: string }>(
      'SELECT routine_name AS name, routine_type AS kind FROM information_schema.routines WHERE routine_schema = DATABASE()',
    )
    const tables = [...(await catalog.tables()), ...(await catalog.sequences())]
    return [
      ...(await catalog.views()).map((name) => `DROP VIEW ${this.quote(name)}`),
      ...(tables.length > 0
        ? [this.foreignKeyChecks(false), `DROP TABLE ${this.list(tables)}`, this.foreignKeyChecks(true)]
        : []),
      ...routines.map(({ name, kind }) => `DROP ${kind} ${this.quote(name)}`),
    ]
  }

  override quote(name: string): string {
    return backquoted(name)
  }

  override text(value: string): string {
    return mysqlText(value)
  }

  override asText(expression: string): string {
    return `CAST(${expression} AS CHAR)`
  }

  type(spec: ColumnSpec): string {
    return mysqlType(spec.type)
  }

  boolean(value: boolean): string {
    return String(Number(value))
  }

  now(type: string): string {
    const { family, size } = shapeOf(type)
    if (family === 'date' || family === 'time') return `(UTC_${family.toUpperCase()}())`
    return size && family === 'dateTime' ? `CURRENT_TIMESTAMP(${size})` : 'CURRENT_TIMESTAMP'
  }

  expression(sql: string): string {
    return `(${sql})`
  }

  override foreignKeySql(key: ForeignKey): string {
    const feature = key.deferrable
      ? 'deferrable()'
      : [key.onDelete, key.onUpdate].includes('set default') && 'SET DEFAULT'
    if (feature) throw this.unsupported(`${feature} on the foreign key '${key.name}'`, 'Remove it.')
    return super.foreignKeySql(key)
  }
}
