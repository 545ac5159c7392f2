import type { Row } from './pool.js'

/** One connection, held for as long as the work lasts. */
export interface SnapshotSession {
  raw<T = Row>(sql: string, bindings?: unknown[]): Promise<T[]>
  transaction(work: () => Promise<void>): Promise<unknown>
}

/** A table's rows, in a form that its engine reads back exactly. */
export interface TableCopy {
  /** Quoted, as the columns are. */
  table: string
  /** All but the generated ones. */
  columns: string[]
  rows: unknown[]
}

export interface Snapshot {
  tables: TableCopy[]
  /** Where each id counter stands. */
  counters: Map<string, string | null>
}

/** How one engine copies its rows and puts them back, with no trigger firing and no foreign key in the way. */
export interface SnapshotDialect {
  copy(session: SnapshotSession): Promise<Snapshot>
  /** Gives these tables exactly these rows. `all` has every table, for an engine that cannot treat some alone. */
  refill(session: SnapshotSession, changed: TableCopy[], all: TableCopy[]): Promise<void>
  /** Null starts the counter afresh. */
  setCounter(session: SnapshotSession, name: string, value: string | null): Promise<unknown>
  /** How to make and drop a database on a server, and one that is always there to connect to meanwhile. */
  sibling?(name: string): { maintenance: string; create: string; drop: string }
}

export function inBatches<T>(items: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, batch) =>
    items.slice(batch * size, (batch + 1) * size),
  )
}
