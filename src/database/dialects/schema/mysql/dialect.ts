import { messageOf } from '../../../../support/espalier-error.js'
import { mysqlText } from '../../mysql/literals.js'
import { backquoted } from '../../quoting.js'
import type { Vocabulary } from '../column-default.js'
import type { ColumnSpec } from '../column-spec.js'
import { LONGEST_NAME } from '../constraint-name.js'
import type { Catalog, Lock, Search, Session } from '../inspector.js'
import { resolveColumn } from '../resolve-column.js'
import { clauses, SchemaDialect } from '../schema-dialect.js'
import type {
  Change,
  ChangeOf,
  Column,
  ForeignKey,
  Index,
  Position,
  StoredFunction,
  Table,
  TableOptions,
} from '../structure.js'
import { leadsWith } from '../structure.js'
import { shapeOf } from '../../type-shape.js'
import { MysqlCatalog } from './catalog.js'
import { lossSearch, typeSql } from './conversion.js'
import { mysqlType } from './types.js'

const KEYS = { primary: 'PRIMARY', unique: 'UNIQUE', index: '', fulltext: 'FULLTEXT', spatial: 'SPATIAL' }

/** MySQL 8 and MariaDB. One connection setting may lead to either, so every statement suits both. */
export class MysqlSchema extends SchemaDialect implements Vocabulary {
  readonly exactCollation = 'utf8mb4_bin'
  readonly engine: string
  readonly traits = {
    transactional: false,
    strictForeignKeys: true,
    inventsValues: true,
    danglingKeys: 'unchecked',
  } as const
  // Strict, so that nothing is cut; and a key of 0 stays 0 when its column starts to count.
  override readonly setUp = [
    'SET @espalier_sql_mode = @@SESSION.sql_mode, ' +
      "SESSION sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION,NO_AUTO_VALUE_ON_ZERO'",
  ]
  override readonly tearDown = ['SET SESSION sql_mode = @espalier_sql_mode']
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
    const alter = (...actions: string[]) => [
      `ALTER TABLE ${this.quoteTable(table.name)} ${actions.join(', ')}`,
    ]
    switch (change.kind) {
      case 'createTable':
        return [this.#createTable(change.structure)]
      case 'dropTable':
        return [this.dropTableSql(change)]
      case 'renameTable':
        return [`RENAME TABLE ${this.quoteTable(table.name)} TO ${this.quoteTable(change.to)}`]
      case 'setOptions':
        return alter(this.#options(change.to))
      case 'addColumn': {
        const { column, position, primary } = change
        this.#assertOneCounter([...table.columns, column])
        const keys = this.#withCounterKey([column], primary ? [primary] : [])
        return alter(
          `ADD COLUMN ${this.#column(column, position)}`,
          ...keys.map((key) => `ADD ${this.#key(key)}`),
        )
      }
      case 'changeColumn':
        return alter(`MODIFY COLUMN ${this.#column(change.to, change.position)}`)
      case 'renameColumn':
        return alter(`RENAME COLUMN ${this.quote(change.column)} TO ${this.quote(change.to)}`)
      case 'dropColumn':
        return alter(`DROP COLUMN ${this.quote(change.column.name)}`)
      case 'startAt':
        return alter(`AUTO_INCREMENT = ${change.value}`)
      case 'addIndex':
        return alter(`ADD ${this.#key(change.index)}`)
      case 'dropIndex':
        return alter(
          change.index.kind === 'primary'
            ? 'DROP PRIMARY KEY'
            : `DROP INDEX ${this.quote(change.index.name)}`,
        )
      case 'renameIndex':
        return alter(`RENAME INDEX ${this.quote(change.index.name)} TO ${this.quote(change.to)}`)
      case 'addForeignKey':
        return alter(`ADD ${this.foreignKeySql(change.key)}`)
      case 'dropForeignKey':
        return alter(`DROP FOREIGN KEY ${this.quote(change.key.name)}`)
      case 'createFunction':
        return [this.#createFunction(change.definition)]
      case 'dropFunction':
        return [`DROP FUNCTION IF EXISTS ${this.quoteTable(change.name)}`]
    }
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

  failIfFound(query: string, message: string): string[] {
    // Only a stored program can SIGNAL, so the message is the name of a check.
    const name = this.quote(Array.from(message).slice(0, LONGEST_NAME).join('').trim())
    return [
      `CREATE TEMPORARY TABLE espalier_guard (found int, CONSTRAINT ${name} CHECK (found IS NULL))`,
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

  protected override foreignKeySql(key: ForeignKey): string {
    const feature = key.deferrable
      ? 'deferrable()'
      : [key.onDelete, key.onUpdate].includes('set default') && 'SET DEFAULT'
    if (feature) throw this.unsupported(`${feature} on the foreign key '${key.name}'`, 'Remove it.')
    return super.foreignKeySql(key)
  }

  #createTable(table: Table): string {
    this.#assertOneCounter(table.columns)
    const items = [
      ...table.columns.map((column) => this.#column(column)),
      ...this.#withCounterKey(table.columns, table.indexes).map((index) => this.#key(index)),
      ...table.foreignKeys.map((key) => this.foreignKeySql(key)),
    ]
    return clauses(this.createTableSql(table, items), this.#options(table.options))
  }

  #assertOneCounter(columns: Column[]): void {
    const [first, second] = columns.filter((column) => column.autoIncrement)
    if (!second) return
    throw this.unsupported(
      `a second autoIncrement() column, '${second.name}'`,
      `Only '${first!.name}' can count.`,
    )
  }

  /** A column that counts must lead an index. */
  #withCounterKey(columns: Column[], indexes: Index[]): Index[] {
    const name = columns.find((column) => column.autoIncrement)?.name
    if (!name || indexes.some((index) => leadsWith(index, [name]))) return indexes
    return [...indexes, { name, kind: 'index', columns: [name] }]
  }

  #column(column: Column, position?: Position): string {
    const { generated, nullable } = column
    return clauses(
      this.quote(column.name),
      typeSql(column, this),
      // MariaDB allows neither NULL nor NOT NULL on a generated column.
      generated
        ? `GENERATED ALWAYS AS (${generated.expression}) ${generated.stored ? 'STORED' : 'VIRTUAL'}`
        : nullable
          ? 'NULL'
          : 'NOT NULL',
      column.default && `DEFAULT ${this.#default(column)}`,
      column.touched && `ON UPDATE ${this.now(column.type)}`,
      column.autoIncrement && 'AUTO_INCREMENT',
      column.invisible && 'INVISIBLE',
      column.comment && `COMMENT ${this.text(column.comment)}`,
      column.extra,
      position && ('after' in position ? `AFTER ${this.quote(position.after)}` : 'FIRST'),
    )
  }

  /** On these types MySQL takes a default only as an expression. */
  #default({ type, default: sql = '' }: Column): string {
    return /^(\w*(text|blob)|json)$/.test(type) && !sql.startsWith('(') ? `(${sql})` : sql
  }

  #key({ name, kind, columns, algorithm, definition }: Index): string {
    return (
      definition ??
      clauses(
        KEYS[kind],
        'KEY',
        kind !== 'primary' && this.quote(name),
        `(${this.list(columns)})`,
        algorithm && `USING ${algorithm.toUpperCase()}`,
      )
    )
  }

  #options({ engine, charset, collation, comment }: TableOptions): string {
    return clauses(
      engine && `ENGINE = ${this.quote(engine)}`,
      charset && `DEFAULT CHARACTER SET ${this.quote(charset)}`,
      collation && `COLLATE ${this.quote(collation)}`,
      comment !== undefined && `COMMENT = ${this.text(comment)}`,
    )
  }

  #createFunction({ name, parameters, returns, body }: StoredFunction): string {
    const variable = (column: Column) => `${this.quote(column.name)} ${typeSql(column, this)}`
    return [
      `CREATE FUNCTION ${this.quoteTable(name)}(${parameters.map(variable).join(', ')})`,
      // With a binary log, a function that does not declare its kind is refused.
      `RETURNS ${typeSql(returns, this)} READS SQL DATA`,
      'BEGIN',
      ...(returns.name ? [`DECLARE ${variable(returns)};`] : []),
      body.trim(),
      'END',
    ].join('\n')
  }
}
