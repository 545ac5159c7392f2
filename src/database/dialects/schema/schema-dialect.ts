import { EspalierError } from '../../../support/espalier-error.js'
import type { Awaitable } from '../../../support/types.js'
import type { ConnectionConfig } from '../connection-config.js'
import { doubleQuoted, quotePath } from '../quoting.js'
import type { Vocabulary } from './column-default.js'
import type { ColumnSpec } from './column-spec.js'
import type {
  Catalog,
  Dependent,
  KeyKind,
  KeySuspension,
  Lock,
  Search,
  Session,
  TableDump,
} from './inspector.js'
import type { LockWaits } from './lock-waits.js'
import type { OnlineForms } from './online.js'
import type { Change, ChangeOf, Column, ForeignKey, Index, Table } from './structure.js'

interface SchemaTraits {
  /** A foreign key needs an index of its own, and exactly the type of the column it references. */
  strictForeignKeys: boolean
  /** A new NOT NULL column with no default is filled with zeros or empty text, and not refused. */
  inventsValues: boolean
  /** A column that a view uses can be neither dropped nor given another type. */
  viewsPinColumns?: boolean
  /** When a foreign key may name a table that does not exist. */
  danglingKeys: 'always' | 'unchecked' | 'never'
  /** The kind of key whose name no other table of the schema may use. */
  sharedNames: KeyKind
}

/** All that differs between engines when a schema is read or changed. */
export abstract class SchemaDialect implements Vocabulary {
  abstract readonly engine: string
  abstract readonly traits: SchemaTraits

  abstract column(table: string, spec: ColumnSpec, previous?: Column): Column
  /** @param table The table as it is now, for a change to one that exists. */
  abstract compile(change: Change, table: Table, session: Session): Awaitable<string[]>
  abstract foreignKeyChecks(enabled: boolean): string

  abstract type(spec: ColumnSpec): string
  abstract boolean(value: boolean): string
  abstract now(type: string): string
  abstract expression(sql: string, type: string): string

  abstract catalog(session: Session): Catalog
  /** Looks for a value that the new type would cut, round or refuse. */
  abstract lossSearch(change: ChangeOf<'changeColumn'>): Search
  /** Statements that make a script fail, with this message, if the query gives a row. */
  abstract failIfFound(query: string, message: string): string[]
  abstract lock(session: Session, name: string, config: ConnectionConfig): Lock
  abstract dump(table: Table, session: Session): Promise<TableDump>
  /** Statements that drop all that the database holds. */
  abstract wipe(session: Session): Promise<string[]>

  /** Statements that put a session into the state that the other statements expect, and back. */
  readonly setUp: string[] = []
  readonly tearDown: string[] = []
  /** Statements that make a command-line client's session like one of the framework's. */
  readonly clientSetUp: string[] = []

  /** Both are present where other sessions write while a schema changes. */
  readonly lockWaits?: LockWaits
  readonly online?: OnlineForms

  /** The index as this engine will name and keep it. */
  index(_table: string, index: Index, _named: boolean): Index {
    return index
  }

  /** Present where a table is changed by rebuilding it, which needs foreign keys off before the transaction. */
  suspendKeys?(session: Session): KeySuspension

  /** Present where only the engine can work out a change: the statements that copy a schema to a scratch database. */
  copySchema?(session: Session): Promise<string[]>

  /** The views and triggers that a change would break, or that the engine would refuse it for without naming them. */
  async dependents(_change: Change, _session: Session): Promise<Dependent[]> {
    return []
  }

  /** The statements that hold other writers off a table, and those that let them in again. */
  exclusiveUse(_table: string): [before: string[], after: string[]] {
    return [[], []]
  }

  /** A change's statements for a script, with the guards that look at the rows of a table first. */
  guarded(table: string, statements: string[], guardsOn: (table: string) => string[]): string[] {
    return [...guardsOn(table), ...statements]
  }

  /** The name of the missing feature, when that is why a statement failed. */
  missingFeature(_error: unknown): string | undefined {
    return undefined
  }

  /** The statement as the engine's command-line client reads it. */
  script(statement: string): string {
    return /--[^\n']*$/.test(statement) ? `${statement}\n;` : `${statement.replace(/;\s*$/, '')};`
  }

  quote(name: string): string {
    return doubleQuoted(name)
  }

  quoteTable(name: string): string {
    return quotePath(name, (part) => this.quote(part))
  }

  list(names: readonly string[]): string {
    return names.map((name) => this.quote(name)).join(', ')
  }

  text(value: string): string {
    return `'${value.replaceAll("'", "''")}'`
  }

  bytes(value: Uint8Array): string {
    return `X'${Buffer.from(value).toString('hex')}'`
  }

  asText(expression: string): string {
    return `CAST(${expression} AS TEXT)`
  }

  unsupported(feature: string, wayOut: string): EspalierError {
    return new EspalierError('E_UNSUPPORTED_SCHEMA', `${this.engine} does not support ${feature}. ${wayOut}`)
  }

  foreignKeySql(key: ForeignKey): string {
    return clauses(
      key.name && `CONSTRAINT ${this.quote(key.name)}`,
      `FOREIGN KEY (${this.list(key.columns)})`,
      `REFERENCES ${this.quoteTable(key.foreignTable)} (${this.list(key.foreignColumns)})`,
      key.onDelete && `ON DELETE ${key.onDelete.toUpperCase()}`,
      key.onUpdate && `ON UPDATE ${key.onUpdate.toUpperCase()}`,
      key.deferrable && `DEFERRABLE INITIALLY ${key.deferrable.toUpperCase()}`,
    )
  }

  createTableSql({ name, options }: Table, items: string[]): string {
    const temporary = options.temporary ? 'TEMPORARY ' : ''
    return `CREATE ${temporary}TABLE ${this.quoteTable(name)} (\n  ${items.join(',\n  ')}\n)`
  }

  dropTableSql({ table, absent }: ChangeOf<'dropTable'>): string {
    return `DROP TABLE ${absent ? 'IF EXISTS ' : ''}${this.quoteTable(table)}`
  }

  /** The condition that stands in for an enum or an unsigned type, on an engine that has neither. */
  checkSql({ name, values, unsigned }: Column): string | undefined {
    if (values)
      return `CHECK (${this.quote(name)} IN (${values.map((value) => this.text(value)).join(', ')}))`
    return unsigned ? `CHECK (${this.quote(name)} >= 0)` : undefined
  }

  protected refuseMysqlModifiers({ name, invisible, charset }: ColumnSpec): void {
    if (invisible) throw this.unsupported(`invisible() on '${name}'`, 'Hide it in the model instead.')
    if (charset && !/^utf-?8/i.test(charset)) {
      throw this.unsupported(`charset('${charset}') on '${name}'`, 'Its text is UTF-8; remove the modifier.')
    }
  }
}

type Optional = string | false | undefined

export function present(...parts: Optional[]): string[] {
  return parts.filter((part): part is string => Boolean(part))
}

export function clauses(...parts: Optional[]): string {
  return present(...parts).join(' ')
}
