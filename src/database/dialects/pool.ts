import type { DataSource, QueryRunner } from 'typeorm'
import type { ColumnType } from './column-type.js'

export type Row = Record<string, unknown>

/** How many rows go to a statement's `drain` at a time. */
export const BLOCK_OF_ROWS = 500

export interface Statement {
  /** With `?` for each binding. */
  sql: string
  bindings: readonly unknown[]
  /** Whether it is likely to run again, and so worth keeping prepared. */
  reusable?: boolean
  /** Whether the application wrote it, so that only the engine knows what its columns are. */
  isRaw?: boolean
  /**
   * For a result that may not fit in memory. Each attempt calls it first, and hands blocks of rows to the function that
   * it gives. The result then holds only the rows after those.
   */
  drain?: () => (rows: Row[]) => void
  /** The type of a result column, for when the engine does not say. */
  typeOf?: (column: string) => ColumnType | undefined
}

export interface Result {
  rows: Row[]
  /** Rows inserted, matched by an update, or deleted. */
  affected: number
  /** Of those, the rows that an insert found to be there already. */
  duplicates?: number
  insertId?: number | string
  /** For a joint read, the rows of each query after the first. */
  dependents?: Row[][]
}

/** One physical connection, held by one caller until it is released. */
export interface Session {
  readonly runner: QueryRunner
  /** When a server's connection was opened, by `performance.now()`. */
  readonly connectedAt?: number
  /** Rejects with the client package's own error. */
  execute(statement: Statement, inTransaction?: boolean): Promise<Result>
  /** Is told when a statement that its runner sent has failed. */
  noteFailure?(error: unknown): void
  /** @param broken Closes the connection instead of using it again. */
  release(broken?: boolean): void
}

export interface Pool {
  readonly dataSource: DataSource
  acquire(): Promise<Session>
  close(): Promise<void>
}

const connectionTimes = new WeakMap<object, number>()

export function noteConnected(client: object): void {
  connectionTimes.set(client, performance.now())
}

export function connectionTime(client: object): number | undefined {
  return connectionTimes.get(client)
}

/** No connection came free in time. */
export class AcquireTimeout extends Error {}

/** The client package's error, out of TypeORM's wrapper. */
export function driverError(error: unknown): unknown {
  return (error as { driverError?: unknown }).driverError ?? error
}

/** Converts columns of every row in place. Nulls stay as they are. */
export function decodeColumn(rows: Row[], name: string, decode: (value: never) => unknown): void {
  for (const row of rows) {
    const value = row[name]
    if (value !== null) row[name] = decode(value as never)
  }
}
