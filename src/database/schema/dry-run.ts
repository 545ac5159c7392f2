import { existsSync } from 'node:fs'
import type { Catalog } from '../connection/catalog.js'
import { Connection } from '../connection/connection.js'
import type { Catalog as SchemaCatalog } from '../dialects/schema/inspector.js'
import { DraftCatalog, emptyCatalog } from './draft-catalog.js'
import { dialectOf, sessionOf, type Stage } from './stage.js'

const CHANGES_SCHEMA = /^(\s|--.*|\/\*[^]*?\*\/)*(create|alter|drop|rename|do|call)\b/i

/** False for an SQLite database that opening would create. */
export function isOnDisk(connection: Connection): boolean {
  const { dialect, database } = connection.config
  return dialect !== 'sqlite' || database === ':memory:' || existsSync(database!)
}

export interface DryRunOptions {
  /** Starts from no tables, without reading the database. */
  empty?: boolean
  /** Takes a table, column or index that it cannot find on trust. */
  trusting?: boolean
  /** Its statements will run with nobody to look at the rows, so they do that themselves. */
  forScript?: boolean
  /** Stands between the draft and a database's catalog. */
  catalog?(live: SchemaCatalog, connection: Connection): SchemaCatalog
}

/** A dry run: each change sees the effect of those before it, and the databases see none. */
export class DryRun {
  /** What the query builder knows of each connection's columns. Each schema call clears it. */
  readonly queryCatalogs = new Map<string, Catalog>()
  readonly #options: DryRunOptions
  readonly #stages = new Map<Connection, Stage>()
  readonly #scratches = new Map<Connection, Connection>()

  constructor(options: DryRunOptions = {}) {
    this.#options = options
  }

  get isForScript(): boolean {
    return Boolean(this.#options.forScript)
  }

  get startsEmpty(): boolean {
    return Boolean(this.#options.empty)
  }

  /** The copy of a connection's schema, once its stage is built, on an engine that makes one. */
  scratchFor(connection: Connection): Connection | undefined {
    return this.#scratches.get(connection)
  }

  async stage(connection: Connection): Promise<Stage> {
    if (!this.#stages.has(connection)) this.#stages.set(connection, await this.#build(connection))
    return this.#stages.get(connection)!
  }

  /** Follows a migration's raw SQL, as far as that can be done. */
  async follow(connection: Connection, sql: string): Promise<void> {
    if (!CHANGES_SCHEMA.test(sql)) return
    const { kind, session, catalog } = await this.stage(connection)
    if (kind === 'draft') catalog.incomplete = true
    else await session.execute(sql).finally(() => catalog.forget())
  }

  async close(): Promise<void> {
    for (const scratch of this.#scratches.values()) await scratch.close()
  }

  async #build(connection: Connection): Promise<Stage> {
    const dialect = await dialectOf(connection)
    const real = sessionOf(connection)
    const isEmpty = this.#options.empty || !isOnDisk(connection)
    if (!dialect.copySchema) {
      const base = isEmpty ? emptyCatalog : dialect.catalog(real)
      const catalog = new DraftCatalog(this.#options.catalog?.(base, connection) ?? base)
      catalog.incomplete = Boolean(this.#options.trusting)
      return { connection, dialect, catalog, session: real, kind: 'draft' }
    }

    const { client } = connection.config
    const scratch = new Connection(
      connection.name,
      { dialect: 'sqlite', database: ':memory:', client },
      new Set(),
    )
    this.#scratches.set(connection, scratch)
    const session = sessionOf(scratch, true)
    const copy = isEmpty ? [] : await dialect.copySchema(real)
    for (const sql of [dialect.foreignKeyChecks(false), ...copy]) await session.execute(sql)
    return {
      connection,
      dialect,
      catalog: new DraftCatalog(dialect.catalog(session)),
      session,
      kind: 'scratch',
    }
  }
}
