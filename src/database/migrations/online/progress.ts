import type { Connection } from '../../connection/connection.js'
import { quotePath } from '../../dialects/quoting.js'
import type { Statements } from '../../dialects/schema/online.js'
import type { Change } from '../../dialects/schema/structure.js'
import type { Answers } from '../../schema/online/remembering-catalog.js'
import { SchemaBuilder } from '../../schema/schema-builder.js'
import { sessionOf } from '../../schema/stage.js'

/** The step that has begun and not ended. */
export interface OpenStep {
  /** How many changes it makes. */
  size: number
  clear: Statements[]
  finish: Statements[]
  /** Stored just before the commit, where that cannot share a transaction with this record. */
  witness?: string
  committed?: boolean
}

/** How far an online migration has come. Stored as JSON. */
export interface Progress {
  migration: string
  direction: 'up' | 'down'
  checksum: string
  changes: Change[]
  /** What the migration read of the schema, so that an edited file can be planned from the same start. */
  schema: Answers
  /** How many of the changes are made. */
  done: number
  open?: OpenStep
}

/** A table in the migrated database, which exists only while an online migration is unfinished. */
export class ProgressTable {
  readonly name: string
  readonly #connection: Connection
  readonly #schema: SchemaBuilder
  readonly #quoted: string

  constructor(connection: Connection, historyTable: string) {
    this.name = `${historyTable}_online`
    this.#connection = connection
    this.#schema = new SchemaBuilder(connection)
    this.#quoted = quotePath(this.name, (name) => connection.dialect.quote(name))
  }

  /** A table of this name with other columns is the application's. */
  exists(): Promise<boolean> {
    return this.#schema.hasColumns(this.name, ['migration', 'progress'])
  }

  async all(): Promise<Progress[]> {
    if (!(await this.exists())) return []
    const rows = await this.#send<{ progress: string }>(`SELECT progress FROM ${this.#quoted} ORDER BY id`)
    return rows.map(({ progress }) => JSON.parse(progress) as Progress)
  }

  async find(migration: string): Promise<Progress | undefined> {
    return (await this.all()).find((each) => each.migration === migration)
  }

  async add(progress: Progress): Promise<void> {
    if (!(await this.exists())) {
      await this.#schema.create(this.name, (table) => {
        table.increments('id')
        table.string('migration', 255)
        table.longText('progress')
      })
    }
    const sql = `INSERT INTO ${this.#quoted} (migration, progress) VALUES (?, ?)`
    await this.#send(sql, progress.migration, JSON.stringify(progress))
  }

  async save(progress: Progress): Promise<void> {
    const sql = `UPDATE ${this.#quoted} SET progress = ? WHERE migration = ?`
    await this.#send(sql, JSON.stringify(progress), progress.migration)
  }

  async remove({ migration }: Progress): Promise<void> {
    await this.#send(`DELETE FROM ${this.#quoted} WHERE migration = ?`, migration)
  }

  async dropIfEmpty(): Promise<void> {
    if ((await this.exists()) && (await this.#send(`SELECT 1 FROM ${this.#quoted}`)).length === 0)
      await sessionOf(this.#connection).execute(`DROP TABLE ${this.#quoted}`)
  }

  #send<Row>(sql: string, ...bindings: unknown[]): Promise<Row[]> {
    return sessionOf(this.#connection).select<Row>(sql, bindings)
  }
}
