import type { QueryRunner } from 'typeorm'
import type { ColumnType, TableColumn } from './column-type.js'
import type { DialectName, ServerConfig } from './connection-config.js'
import type { Coordination } from './coordination.js'
import type { Failure } from './failure.js'
import type { Grammar } from './grammar.js'
import type { JointReads } from './joint-reads.js'
import type { Pool, Row, Session, Statement } from './pool.js'
import type { SchemaDialect } from './schema/schema-dialect.js'
import type { SnapshotDialect } from './snapshot-dialect.js'

export const ISOLATION_LEVELS = [
  'read uncommitted',
  'read committed',
  'repeatable read',
  'serializable',
] as const

export type IsolationLevel = (typeof ISOLATION_LEVELS)[number]

export type Select = (sql: string, bindings: unknown[]) => Promise<Row[]>

/** What a statement may do to the schema in which its session looks for tables. */
export interface NamespaceChange {
  /** Whether the change surely outlasts the transaction. */
  lasts: boolean
  /** Whether the statement does nothing else. */
  isAlone: boolean
}

/** How a session comes to mean other tables by the same names. */
export interface Namespaces {
  /** SQL that gives the `name` of the session's namespace. */
  readonly current: string
  /** Whether a rollback undoes a change. */
  readonly rollsBack: boolean
  changeBy(sql: string): NamespaceChange | undefined
}

/** All that differs between engines. Each engine's folder implements it, and registry.ts lists them. */
export interface Dialect {
  readonly name: DialectName
  readonly grammar: Grammar
  readonly coordination: Coordination
  /** Finds question marks, and the strings, names and comments in which one is only text. */
  readonly scanner: RegExp
  /** Whether schema changes roll back with their transaction. */
  readonly transactionalDdl: boolean
  /** SQL that gives the primary's `position` in its log, and whether a replica has `reached` a bound one. */
  readonly replication?: { position: string; reached: string }
  /** SQL that gives a row when the server takes no writes. */
  readonly readOnlyProbe?: string
  readonly namespaces?: Namespaces
  readonly jointReads?: JointReads

  /** Quotes one name. Dots are part of the name. */
  quote(identifier: string): string
  open(config: ServerConfig): Promise<Pool>
  begin(isolation?: IsolationLevel): string[]
  /** What a type, as the engine writes it, means for its values. */
  columnType(declared: string): ColumnType
  /** The columns of a table or view, in order; none when it does not exist. */
  describe(table: string, select: Select): Promise<TableColumn[]>
  /** Has each kept statement prepared again, on an engine where it holds on to the types that its columns had. */
  forgetStatements?(): void
  /** Decodes a value that came through TypeORM's own runner, where that leaves some undone. */
  decode?(value: unknown, type: ColumnType): unknown
  /** Whether the engine compares instants as the text that they were written in. */
  readonly hasTextInstants?: boolean
  /** Gives a value that TypeORM binds the form that the builder would, where its driver differs. */
  encode?: (value: unknown) => unknown
  /** Gives a value of an `@Entity` class's column the form that TypeORM expects from a pool of its own. */
  decodeForEntity?(value: unknown, type: string): unknown
  /** Keeps one of TypeORM's runners from losing rows in a way that is this engine's own. */
  guardRunner?(runner: QueryRunner, keepSession: () => Promise<void>): void
  diagnose(error: unknown, statement: Statement, session: Session): Promise<Failure>

  /** How to read and change a schema. It loads on first use, so that queries do not pay for it. */
  loadSchema(): Promise<SchemaDialect>
  /** How the test kit copies rows and puts them back. */
  loadSnapshots(): Promise<SnapshotDialect>
}
