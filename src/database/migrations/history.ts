import { EspalierError } from '../../support/espalier-error.js'
import type { Connection } from '../connection/connection.js'
import { quotePath } from '../dialects/quoting.js'
import type { Change } from '../dialects/schema/structure.js'
import { isOnDisk } from '../schema/dry-run.js'
import { SchemaBuilder } from '../schema/schema-builder.js'
import { ownStatement, sessionOf } from '../schema/stage.js'
import { type MigrationFile, splitName } from './migration-files.js'
import { batchesOf, filesOf, TYPEORM_COLUMNS, type TypeOrmRow } from './typeorm-history.js'
import type { TypeOrmName } from './typeorm-migration.js'

const TYPEORM_TABLE = 'migrations'

/** Whose columns the table has. A new one gets Laravel's. */
type Form = 'laravel' | 'typeorm'

/** How to undo a migration that has no `down`. Stored as JSON. */
export interface Reversal {
  /** In the order in which they are to be made. */
  changes: { connection: string; change: Change }[]
  /** The first step that cannot be undone. */
  obstacle?: string
}

export interface HistoryRow {
  name: string
  /** The name in the table, where that may be a class's and not the file's. */
  storedName?: string
  batch: number
  /** Missing where another tool ran the migration. */
  details?: { checksum: string; reversal: Reversal }
}

/** The table of the migrations that have run, in Laravel's form or TypeORM's, and a second with what only we keep. */
export class History {
  readonly #connection: Connection
  readonly #schema: SchemaBuilder
  readonly #table: string
  readonly #details: string
  readonly #files: () => MigrationFile[]
  #installed: Form | undefined

  constructor(connection: Connection, table: string, files: () => MigrationFile[]) {
    this.#files = files
    this.#connection = connection
    this.#schema = new SchemaBuilder(connection)
    this.#table = table
    this.#details = `${table}_meta`
  }

  async install(): Promise<void> {
    const form = await this.#form()
    if (!form) {
      await this.#schema.create(this.#table, (table) => {
        table.increments('id')
        table.string('migration', 255)
        table.integer('batch')
      })
    }
    // TypeORM can go on using its table: it neither reads nor fills this column.
    if (form === 'typeorm' && !(await this.#schema.hasColumn(this.#table, 'batch'))) {
      await this.#schema.table(this.#table, (table) => table.integer('batch').nullable())
    }
    this.#installed = form ?? 'laravel'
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
    const form = isOnDisk(this.#connection) && (await this.#form())
    if (!form) return []
    const rows = await (form === 'typeorm' ? this.#typeOrmRows() : this.#laravelRows())
    const details = (await this.#schema.hasTable(this.#details))
      ? await this.#select<Record<'migration' | 'checksum' | 'reversal', string>>(this.#details, 'id')
      : []
    const byName = new Map(details.map((row) => [row.migration, row]))
    return rows.map((row) => {
      const kept = byName.get(row.name)
      return {
        ...row,
        details: kept && { checksum: kept.checksum, reversal: JSON.parse(kept.reversal) as Reversal },
      }
    })
  }

  /** Refuses TypeORM's migrations that its own table shows as run, when the history is kept in another. */
  async assertNotRunByTypeOrm(names: string[]): Promise<void> {
    if (names.length === 0 || this.#table === TYPEORM_TABLE || !isOnDisk(this.#connection)) return
    if (!(await this.#schema.hasColumns(TYPEORM_TABLE, TYPEORM_COLUMNS))) return
    const ran = (await this.#select<TypeOrmRow>(TYPEORM_TABLE, 'id')).find(({ name }) => names.includes(name))
    if (!ran) return
    throw new EspalierError(
      'E_INVALID_MIGRATION_TABLE',
      `TypeORM has run ${ran.name}, by its table '${TYPEORM_TABLE}', and '${this.#table}' would run it again. ` +
        `Keep the history in TypeORM's table, or move that file out of the folder.`,
    )
  }

  /** @param identity How TypeORM knows it, if it is one of TypeORM's. */
  add(
    { name, batch, details }: Required<Omit<HistoryRow, 'storedName'>>,
    identity?: TypeOrmName,
  ): Promise<void> {
    const table = this.#quote(this.#table)
    const { name: stored, timestamp } = identity ?? {
      name,
      timestamp: splitName(name).date?.getTime() ?? Date.now(),
    }
    return this.#write(
      [`DELETE FROM ${this.#quote(this.#details)} WHERE migration = ?`, name],
      this.#installed === 'typeorm'
        ? [
            `INSERT INTO ${table} (${this.#quote('timestamp')}, name, batch) VALUES (?, ?, ?)`,
            timestamp,
            stored,
            batch,
          ]
        : [`INSERT INTO ${table} (migration, batch) VALUES (?, ?)`, name, batch],
      [
        `INSERT INTO ${this.#quote(this.#details)} (migration, checksum, reversal) VALUES (?, ?, ?)`,
        name,
        details.checksum,
        JSON.stringify(details.reversal),
      ],
    )
  }

  remove({ name, storedName = name }: HistoryRow): Promise<void> {
    const column = this.#installed === 'typeorm' ? 'name' : 'migration'
    return this.#write(
      [`DELETE FROM ${this.#quote(this.#table)} WHERE ${column} = ?`, storedName],
      [`DELETE FROM ${this.#quote(this.#details)} WHERE migration = ?`, name],
    )
  }

  async #laravelRows(): Promise<HistoryRow[]> {
    const rows = await this.#select<{ migration: string; batch: number }>(this.#table, 'batch, id')
    return rows.map(({ migration, batch }) => ({ name: migration, batch: Number(batch) }))
  }

  async #typeOrmRows(): Promise<HistoryRow[]> {
    const rows = await this.#select<TypeOrmRow>(this.#table, 'id')
    const files = await filesOf(rows, this.#files())
    const batches = batchesOf(rows)
    return rows.map(({ name }, at) => ({
      name: files.get(name) ?? name,
      storedName: name,
      batch: batches[at]!,
    }))
  }

  /** Undefined when there is no table yet. */
  async #form(): Promise<Form | undefined> {
    if (await this.#schema.hasColumns(this.#table, ['id', 'migration', 'batch'])) return 'laravel'
    if (await this.#schema.hasColumns(this.#table, TYPEORM_COLUMNS)) return 'typeorm'
    if (!(await this.#schema.hasTable(this.#table))) return undefined
    throw new EspalierError(
      'E_INVALID_MIGRATION_TABLE',
      `The table '${this.#table}' lacks the columns id, migration and batch, so another tool must own it. ` +
        `Set migrations.table to another name.`,
    )
  }

  #select<Row>(table: string, order: string): Promise<Row[]> {
    return sessionOf(this.#connection).select<Row>(`SELECT * FROM ${this.#quote(table)} ORDER BY ${order}`)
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
