import { isDeepStrictEqual } from 'node:util'
import type { Connection } from '../database/connection/connection.js'
import type { Snapshot, SnapshotDialect, TableCopy } from '../database/dialects/snapshot-dialect.js'
import { EspalierError } from '../support/espalier-error.js'

/** The rows of one database at one moment. Writes are real, so a request's own transactions work as in production. */
export class DatabaseSnapshot {
  readonly #connection: Connection
  readonly #dialect: SnapshotDialect
  readonly #saved: Snapshot

  private constructor(connection: Connection, dialect: SnapshotDialect, saved: Snapshot) {
    this.#connection = connection
    this.#dialect = dialect
    this.#saved = saved
  }

  static async of(connection: Connection): Promise<DatabaseSnapshot> {
    const dialect = await connection.dialect.loadSnapshots()
    return new DatabaseSnapshot(connection, dialect, await connection.pinned(() => dialect.copy(connection)))
  }

  /** A table that was made since is emptied. */
  restore(): Promise<void> {
    const [connection, dialect, saved] = [this.#connection, this.#dialect, this.#saved]
    return connection.pinned(async () => {
      const present = await dialect.copy(connection)
      this.#checkStructure(present.tables)
      const wanted = present.tables.map((copy) => named(saved.tables, copy) ?? { ...copy, rows: [] })
      const changed = wanted.filter(
        (copy, index) => !isDeepStrictEqual(copy.rows, present.tables[index]!.rows),
      )
      if (changed.length > 0) await dialect.refill(connection, changed, wanted)
      for (const [name, value] of present.counters) {
        const before = saved.counters.get(name) ?? null
        if (value !== before) await dialect.setCounter(connection, name, before)
      }
    })
  }

  #checkStructure(present: TableCopy[]): void {
    const altered = this.#saved.tables.find((copy) => {
      const columns = named(present, copy)?.columns
      return copy.rows.length > 0 && !isDeepStrictEqual(columns, copy.columns)
    })
    if (!altered) return
    throw new EspalierError(
      'E_SCHEMA_CHANGED',
      `reset() cannot put back the rows of ${altered.table}, as the test has dropped the table or changed its columns. ` +
        `Undo that first, or call app.snapshot() to start from the present state.`,
    )
  }
}

function named(copies: TableCopy[], { table }: TableCopy): TableCopy | undefined {
  return copies.find((copy) => copy.table === table)
}
