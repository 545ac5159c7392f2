import { createHash } from 'node:crypto'
import { messageOf } from '../../../../support/espalier-error.js'
import type { ColumnSpec } from '../../schema/column-spec.js'
import { constraintName } from '../../schema/constraint-name.js'
import type { Catalog, Dependent, Lock, Search, Session, TableDump } from '../../schema/inspector.js'
import type { LockWaits } from '../../schema/lock-waits.js'
import type { OnlineForms } from '../../schema/online.js'
import { resolveColumn } from '../../schema/resolve-column.js'
import { SchemaDialect } from '../../schema/schema-dialect.js'
import type { Change, ChangeOf, Column, Index, Table } from '../../schema/structure.js'
import { shapeOf } from '../../type-shape.js'
import { PostgresCatalog } from './catalog.js'
import { compileChange } from './changes.js'
import { lossSearch } from './conversion.js'
import { dump } from './dump.js'
import { dependents } from './dependents.js'
import { dollarQuoted } from './functions.js'
import { postgresLockWaits } from './lock-waits.js'
import { PostgresOnlineForms } from './online/forms.js'
import { postgresType } from './types.js'
import { wipe } from './wipe.js'

const EMPTY_JSON: Record<string, string | undefined> = { '(json_array())': "'[]'", '(json_object())': "'{}'" }

/** A column that leaves its domain keeps the domain's NOT NULL and default as its own. */
function withDomainRules(column: Column): Column {
  const { notNull, default: inherited } = column.userType ?? {}
  return { ...column, nullable: column.nullable && !notNull, default: column.default ?? inherited }
}

export class PostgresSchema extends SchemaDialect {
  readonly engine = 'PostgreSQL'
  readonly traits = {
    strictForeignKeys: false,
    inventsValues: false,
    viewsPinColumns: true,
    danglingKeys: 'never',
    sharedNames: 'index',
  } as const
  override readonly lockWaits: LockWaits = postgresLockWaits
  override readonly online: OnlineForms = new PostgresOnlineForms(this)
  override readonly clientSetUp = ["SET client_encoding = 'UTF8'", "SET TIME ZONE 'UTC'"]

  column(table: string, spec: ColumnSpec, previous?: Column): Column {
    this.refuseMysqlModifiers(spec)
    if (spec.type.name === 'set') throw this.unsupported(`the set() column '${spec.name}'`, 'Use json().')
    if (spec.generated?.stored === false)
      throw this.unsupported(`virtualAs() on '${spec.name}'`, 'Use storedAs().')

    const column = { ...resolveColumn(spec, previous && withDomainRules(previous), this), charset: undefined }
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
    return compileChange(change, table, this)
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

  override dependents(change: Change, session: Session): Promise<Dependent[]> {
    return dependents(change, session, this)
  }

  dump(table: Table, session: Session): Promise<TableDump> {
    return dump(table, session, this)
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

  wipe(session: Session): Promise<string[]> {
    return wipe(session)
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
}
