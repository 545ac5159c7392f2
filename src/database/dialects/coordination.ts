import type { DataSource } from 'typeorm'

/** What processes that share work through tables need of an engine: queues, schedules and locks. */
export interface Coordination {
  /** SQL for the server's time, in whole milliseconds since 1970. */
  now: string
  /** Ends a SELECT that takes rows which no other session has taken. */
  skipLocked: string
  /** Whether an UPDATE can give its rows, so that taking them is one statement. */
  updateReturnsRows: boolean
  /** Whether a list can be bound as one array, and one statement can both delete and update. */
  hasArrays?: boolean
  /** Where the default level would lock the gaps between rows, and so hold up whoever inserts. */
  isolation?: 'read committed'
  /** Whether a second connection gains anything. SQLite has one writer. */
  hasServer: boolean
  /** A quoted table, for a locking read that must go through one index and stop early. */
  byIndex(table: string, index: string): string
  /** The condition that a pair of columns is not before a pair of values, in the form that lets an index seek there. */
  notBefore(columns: [string, string], values: [unknown, unknown]): { sql: string; bindings: unknown[] }
  /** The starts of statements that must lock only the rows whose keys they name. The table is quoted. */
  updateByKey(table: string): string
  deleteByKey(table: string): string
  /** Present where the server passes messages between sessions. */
  notifications?: {
    /** SQL that sends its second binding to the channel that its first names. */
    send: string
    /** Holds one session, until it ends or the signal is aborted. */
    listen(
      dataSource: DataSource,
      channel: string,
      onMessage: (text: string) => void,
      signal: AbortSignal,
    ): Promise<void>
  }
}
