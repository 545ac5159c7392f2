import type { Reference, Table, TableOptions } from './structure.js'

/** One connection, held for as long as the work lasts. */
export interface Session {
  select<Row>(sql: string, bindings?: unknown[]): Promise<Row[]>
  /** Sends the text as it is: a `?` is not a placeholder. */
  execute(sql: string): Promise<void>
}

/** What a database holds. */
export type KeyKind = 'index' | 'foreignKey'

export interface Catalog {
  tables(): Promise<string[]>
  views(): Promise<string[]>
  table(name: string): Promise<Table | undefined>
  referencesTo(name: string): Promise<Reference[]>
  /** The table in the same schema as `beside` whose key has this name. `sharedNames` says which kind of key. */
  holderOf?(name: string, beside: string): Promise<string | undefined>
  /** What a new table must state to hold any text, where the database's own default cannot. */
  textOptions?(): Promise<TableOptions>
  /** The full name of a table or function that the current schema lacks, and that a bare name finds in another. */
  elsewhere?(name: string, kind: 'table' | 'function'): Promise<string | undefined>
}

/** A view or trigger that uses what a change would take away. */
export interface Dependent {
  kind: 'view' | 'trigger'
  name: string
  /** PostgreSQL: the function that has the trigger's code. */
  routine?: string
}

/** A table as its engine would make it again. */
export interface TableDump {
  /** These make the table and all that it needs, but not its foreign keys. */
  statements: string[]
  /** The conditions of its checks, and of its columns' domains. */
  checks: string[]
  /** The code of its triggers. */
  triggers: string[]
}

/** A query for the `value`, as text, of one row that stands in a change's way. */
export interface Search {
  query: string
  setUp?: string[]
  tearDown?: string[]
}

/** A lock that the engine or the system releases when its holder dies. */
export interface Lock {
  tryAcquire(): Promise<boolean>
  release(): Promise<unknown>
}

/** Stands in for foreign keys, on an engine that has them switched off while its schema changes. */
export interface KeySuspension {
  enforced(): Promise<boolean>
  /** For each table that has any, the number of rows that refer to no row. */
  orphans(): Promise<Map<string, number>>
  /** Makes ON DELETE and ON UPDATE actions happen, until `stopActions`. */
  startActions(): Promise<void>
  stopActions(): Promise<void>
}
