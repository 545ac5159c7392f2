import { EspalierError } from '../../support/espalier-error.js'
import type { Connection } from '../connection/connection.js'
import { quotePath } from '../dialects/quoting.js'
import type { Change } from '../dialects/schema/structure.js'
import { isOnDisk } from '../schema/dry-run.js'
import { SchemaBuilder } from '../schema/schema-builder.js'
import { ownStatement, sessionOf } from '../schema/stage.js'

/** How to undo a migration that has no `down`. Stored as JSON. */
export interface Reversal {
  /** In the order in which they are to be made. */
  changes: { connection: string; change: Change }[]
  /** The first step that cannot be undone. */
  obstacle?: string
}

export interface HistoryRow {
  name: string
  batch: number
  /** Missing where another tool ran the migration. */
  details?: { checksum: string; reversal: Reversal }
}

/** The table of the migrations that have run, in Laravel's form, and a second with what only we keep. */
export class History {
  readonly #connection: Connection
  readonly #schema: SchemaBuilder
  readonly #table: string
  readonly #details: string

  constructor(connection: Connection, table: string) {
    this.#connection = connection
    this.#schema = new SchemaBuilder(connection)
    this.#table = table
    this.#details = `${table}_meta`
  }

  async install(): Promise<void> {
    if (!(await this.#exists())) {
      await this.#schema.create(this.#table, (table) => {
        table.increments('id')
        table.string('migration', 255)
        table.integer('batch')
      })
    }
    if (await this.#schema.hasTable(this.#details)) return
    await this.#schema.create(this.#details, (table) => {
      table.increments('id')
      table.string('migration', 255)
      table.char('checksum', 64)
      table.longText('reversal')
    })
  }

  /** In the order in which they ran. It creates nothing. */
  async rows(): Promise<HistoryRow[]> {
    if (!isOnDisk(this.#connection) || !(await this.#exists())) return []
    const session = sessionOf(this.#connection)
    const rows = await session.select<{ migration: string; batch: number }>(
      `SELECT migration, batch FROM ${this.#quote(this.#table)} ORDER BY batch, id`,
    )
    const details = (await this.#schema.hasTable(this.#details))
      ? await session.select<Record<'migration' | 'checksum' | 'reversal', string>>(
          `SELECT * FROM ${this.#quote(this.#details)}`,
        )
      : []
    const byName = new Map(details.map((row) => [row.migration, row]))
    return rows.map(({ migration, batch }) => {
      const row = byName.get(migration)
      return {
        name: migration,
        batch: Number(batch),
        details: row && { checksum: row.checksum, reversal: JSON.parse(row.reversal) as Reversal },
      }
    })
  }

  add({ name, batch, details }: Required<HistoryRow>): Promise<void> {
    return this.#write(
      [`DELETE FROM ${this.#quote(this.#details)} WHERE migration = ?`, name],
      [`INSERT INTO ${this.#quote(this.#table)} (migration, batch) VALUES (?, ?)`, name, batch],
      [
        `INSERT INTO ${this.#quote(this.#details)} (migration, checksum, reversal) VALUES (?, ?, ?)`,
        name,
        details.checksum,
        JSON.stringify(details.reversal),
      ],
    )
  }

  remove(name: string): Promise<void> {
    return this.#write(
      [`DELETE FROM ${this.#quote(this.#table)} WHERE migration = ?`, name],
      [`DELETE FROM ${this.#quote(this.#details)} WHERE migration = ?`, name],
    )
  }

  async #exists(): Promise<boolean> {
    if (await this.#schema.hasColumns(this.#table, ['id', 'migration', 'batch'])) return true
    if (!(await this.#schema.hasTable(this.#table))) return false
    throw new EspalierError(
      'E_INVALID_MIGRATION_TABLE',
      `The table '${this.#table}' lacks the columns id, migration and batch, so another tool must own it. ` +
        `Set migrations.table to another name.`,
    )
  }

  #write(...statements: [sql: string, ...bindings: unknown[]][]): Promise<void> {
    return ownStatement.run(true, () =>
      this.#connection.transaction(async (connection) => {
        for (const [sql, ...bindings] of statements) await connection.statement(sql, bindings)
      }),
    )
  }

  #quote(table: string): string {
    return quotePath(table, (name) => this.#connection.dialect.quote(name))
  }
}
