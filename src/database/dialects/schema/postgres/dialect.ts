import { createHash } from 'node:crypto'
import { messageOf } from '../../../../support/espalier-error.js'
import type { Vocabulary } from '../column-default.js'
import type { ColumnSpec } from '../column-spec.js'
import { constraintName } from '../constraint-name.js'
import type { Catalog, Lock, Search, Session } from '../inspector.js'
import { resolveColumn } from '../resolve-column.js'
import { clauses, present, SchemaDialect } from '../schema-dialect.js'
import type { Change, ChangeOf, Column, Index, Table } from '../structure.js'
import { shapeOf } from '../../type-shape.js'
import { DROP_EVERYTHING, PostgresCatalog } from './catalog.js'
import { alterColumn, columnSql, startAt } from './columns.js'
import { lossSearch } from './conversion.js'
import { createFunction, dollarQuoted, dropFunction } from './functions.js'
import { createTouch, dropTouch } from './touch-trigger.js'
import { postgresType } from './types.js'

const EMPTY_JSON: Record<string, string | undefined> = { '(json_array())': "'[]'", '(json_object())': "'{}'" }

export class PostgresSchema extends SchemaDialect implements Vocabulary {
  readonly engine = 'PostgreSQL'
  readonly traits = {
    transactional: true,
    strictForeignKeys: false,
    inventsValues: false,
    danglingKeys: 'never',
  } as const
  override readonly clientSetUp = ["SET client_encoding = 'UTF8'", "SET TIME ZONE 'UTC'"]

  column(table: string, spec: ColumnSpec, previous?: Column): Column {
    this.refuseMysqlModifiers(spec)
    if (spec.type.name === 'set') throw this.unsupported(`the set() column '${spec.name}'`, 'Use json().')
    if (spec.generated?.stored === false)
      throw this.unsupported(`virtualAs() on '${spec.name}'`, 'Use storedAs().')

    const column = { ...resolveColumn(spec, previous, this), charset: undefined }
    // Only a new column can be a serial.
    if (column.autoIncrement && previous && !previous.autoIncrement) column.identity ??= { always: false }
    if (column.identity) column.autoIncrement = false
    if (this.checkSql(column)) column.check = previous?.check ?? constraintName(table, [spec.name], 'check')
    return column
  }

  override index(table: string, index: Index, named: boolean): Index {
    const constraint = index.kind === 'primary' || index.kind === 'unique'
    if (index.kind !== 'primary' || named) return { ...index, constraint }
    return { ...index, constraint, name: constraintName(table.split('.').at(-1)!, [], 'pkey') }
  }

  compile(change: Change, table: Table): string[] {
    const alter = (action: string) => `ALTER TABLE ${this.quoteTable(table.name)} ${action}`
    const touched = table.columns.filter((column) => column.touched)
    switch (change.kind) {
      case 'createTable':
        return this.#createTable(change.structure)
      case 'dropTable':
        return [this.dropTableSql(change), ...this.#untouch(table.name, touched)]
      case 'renameTable': {
        // The primary key's name would stand in the way of a new table with the old name.
        const [key, renamed] = [table.name, change.to].map((name) => constraintName(name, [], 'pkey'))
        return present(
          ...this.#untouch(table.name, touched),
          table.indexes.some(({ name }) => name === key) &&
            alter(`RENAME CONSTRAINT ${this.quote(key!)} TO ${this.quote(renamed!)}`),
          alter(`RENAME TO ${this.quote(change.to.split('.').at(-1)!)}`),
          ...this.#touch(change.to, touched),
        )
      }
      case 'setOptions':
        return change.to.comment === undefined
          ? []
          : [this.#comment(table.name, undefined, change.to.comment)]
      case 'addColumn':
        return [
          alter(`ADD COLUMN ${this.#columnWithCheck(change.column)}`),
          ...(change.primary ? [this.#addIndex(table.name, change.primary)] : []),
          ...this.#afterColumns(table.name, [change.column]),
        ]
      case 'changeColumn':
        return this.#changeColumn(change, alter)
      case 'renameColumn':
        return this.#renameColumn(change, table, alter)
      case 'dropColumn':
        return [
          ...this.#untouch(table.name, [change.column]),
          alter(`DROP COLUMN ${this.quote(change.column.name)}`),
        ]
      case 'startAt':
        return [startAt(table.name, change.column, change.value, this)]
      case 'addIndex':
        return [this.#addIndex(table.name, change.index)]
      case 'dropIndex':
        if (change.index.constraint) return [alter(`DROP CONSTRAINT ${this.quote(change.index.name)}`)]
        return [`DROP INDEX ${this.#beside(table.name, change.index.name)}`]
      case 'renameIndex':
        return [
          `ALTER INDEX ${this.#beside(table.name, change.index.name)} RENAME TO ${this.quote(change.to)}`,
        ]
      case 'addForeignKey':
        return [alter(`ADD ${this.foreignKeySql(change.key)}`)]
      case 'dropForeignKey':
        return [alter(`DROP CONSTRAINT ${this.quote(change.key.name)}`)]
      case 'createFunction':
        return [createFunction(change.definition, this)]
      case 'dropFunction':
        return dropFunction(change, this)
    }
  }

  foreignKeyChecks(enabled: boolean): string {
    return `SET session_replication_role = ${enabled ? 'DEFAULT' : 'replica'}`
  }

  override missingFeature(error: unknown): string | undefined {
    const message = messageOf(error)
    const type = /type "(geometry|geography|vector)" does not exist/.exec(message)?.[1]
    if (type) return `${type} columns without the ${type === 'vector' ? 'pgvector' : 'PostGIS'} extension`
    if (!message.includes('"session_replication_role"')) return undefined
    return 'disableForeignKeyConstraints() for a role that may not set session_replication_role'
  }

  catalog(session: Session): Catalog {
    return new PostgresCatalog(session, (table) => this.quoteTable(table))
  }

  lossSearch(change: ChangeOf<'changeColumn'>): Search {
    return lossSearch(change, this)
  }

  failIfFound(query: string, message: string): string[] {
    return [
      `DO ${dollarQuoted(`BEGIN IF EXISTS (${query}) THEN RAISE USING MESSAGE = ${this.text(message)}; END IF; END`)}`,
    ]
  }

  override exclusiveUse(table: string): [before: string[], after: string[]] {
    return [[`LOCK TABLE ${this.quoteTable(table)} IN ACCESS EXCLUSIVE MODE`], []]
  }

  lock(session: Session, name: string): Lock {
    const key = createHash('sha256').update(name).digest().readInt32BE()
    const call = async (lockFunction: string) =>
      (await session.select<{ done: boolean }>(`SELECT ${lockFunction}(${key}) AS done`))[0]!.done
    return {
      tryAcquire: () => call('pg_try_advisory_lock'),
      release: () => call('pg_advisory_unlock'),
    }
  }

  async wipe(session: Session): Promise<string[]> {
    return (await session.select<{ sql: string }>(DROP_EVERYTHING)).map(({ sql }) => sql)
  }

  type(spec: ColumnSpec): string {
    return postgresType(spec.type)
  }

  override bytes(value: Uint8Array): string {
    return `'\\x${Buffer.from(value).toString('hex')}'`
  }

  boolean(value: boolean): string {
    return String(value)
  }

  now(type: string): string {
    const { family, base } = shapeOf(type)
    if (family === 'time' && base.endsWith(' with time zone')) return 'CURRENT_TIME'
    return base.endsWith(' with time zone') ? 'CURRENT_TIMESTAMP' : "(CURRENT_TIMESTAMP AT TIME ZONE 'UTC')"
  }

  expression(sql: string): string {
    return EMPTY_JSON[`(${sql.replace(/^\((.*)\)$/, '$1').toLowerCase()})`] ?? sql
  }

  #createTable(table: Table): string[] {
    const { name, columns, indexes, foreignKeys, options } = table
    const items = [
      ...columns.map((column) => this.#columnWithCheck(column)),
      ...indexes.filter((index) => index.constraint).map((index) => this.#constraint(index)),
      ...foreignKeys.map((key) => this.foreignKeySql(key)),
    ]
    return present(
      this.createTableSql(table, items),
      ...indexes.filter((index) => !index.constraint).map((index) => this.#addIndex(name, index)),
      options.comment && this.#comment(name, undefined, options.comment),
      ...this.#afterColumns(name, columns),
    )
  }

  #changeColumn(change: ChangeOf<'changeColumn'>, alter: (action: string) => string): string[] {
    const { table, from, to } = change
    const newCheck = from.type !== to.type || this.checkSql(from) !== this.checkSql(to)
    return present(
      ...this.#untouch(table, [from]),
      newCheck && from.check && alter(`DROP CONSTRAINT ${this.quote(from.check)}`),
      ...alterColumn(change, this),
      newCheck && to.check && alter(`ADD ${this.#check(to)}`),
      from.comment !== to.comment && this.#comment(table, to.name, to.comment),
      ...this.#touch(table, [to]),
    )
  }

  #renameColumn(change: ChangeOf<'renameColumn'>, table: Table, alter: (action: string) => string): string[] {
    const columns = table.columns.filter(({ name }) => name === change.column)
    const [check, renamed] = [change.column, change.to].map((name) =>
      constraintName(table.name, [name], 'check'),
    )
    return present(
      ...this.#untouch(table.name, columns),
      alter(`RENAME COLUMN ${this.quote(change.column)} TO ${this.quote(change.to)}`),
      columns[0]?.check === check &&
        check !== renamed &&
        alter(`RENAME CONSTRAINT ${this.quote(check!)} TO ${this.quote(renamed!)}`),
      ...this.#touch(
        table.name,
        columns.map((column) => ({ ...column, name: change.to })),
      ),
    )
  }

  #addIndex(table: string, index: Index): string {
    if (index.constraint) return `ALTER TABLE ${this.quoteTable(table)} ADD ${this.#constraint(index)}`
    if (index.definition) return index.definition

    const language = this.text(index.language ?? 'english')
    const vectors = index.columns.map((column) => `to_tsvector(${language}, ${this.quote(column)})`)
    const method = { fulltext: 'gin', spatial: 'gist' }[index.kind as string] ?? index.algorithm
    return clauses(
      `CREATE INDEX ${this.quote(index.name)} ON ${this.quoteTable(table)}`,
      method && `USING ${method}`,
      index.kind === 'fulltext' ? `((${vectors.join(' || ')}))` : `(${this.list(index.columns)})`,
    )
  }

  #constraint({ name, kind, columns, definition }: Index): string {
    const sql = definition ?? `${kind === 'primary' ? 'PRIMARY KEY' : 'UNIQUE'} (${this.list(columns)})`
    return `CONSTRAINT ${this.quote(name)} ${sql}`
  }

  #check(column: Column): string | undefined {
    return column.check && `CONSTRAINT ${this.quote(column.check)} ${this.checkSql(column)}`
  }

  #columnWithCheck(column: Column): string {
    return clauses(columnSql(column, this), this.#check(column))
  }

  #afterColumns(table: string, columns: Column[]): string[] {
    const comments = columns.map(({ name, comment }) => comment && this.#comment(table, name, comment))
    return present(...comments, ...this.#touch(table, columns))
  }

  #comment(table: string, column: string | undefined, comment: string | undefined): string {
    const target = column
      ? `COLUMN ${this.quoteTable(table)}.${this.quote(column)}`
      : `TABLE ${this.quoteTable(table)}`
    return `COMMENT ON ${target} IS ${comment ? this.text(comment) : 'NULL'}`
  }

  #touch(table: string, columns: Column[]): string[] {
    return columns.flatMap(({ name, type, touched }) =>
      touched ? createTouch(table, name, this.now(type), this) : [],
    )
  }

  #untouch(table: string, columns: Column[]): string[] {
    return columns.filter(({ touched }) => touched).map(({ name }) => dropTouch(table, name, this))
  }

  /** An index lives in the schema of its table. */
  #beside(table: string, index: string): string {
    return [...table.split('.').slice(0, -1), index].map((part) => this.quote(part)).join('.')
  }
}
