import { AsyncLocalStorage } from 'node:async_hooks'
import { didYouMean } from '../../support/did-you-mean.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Awaitable } from '../../support/types.js'
import { Connection } from './connection.js'
import { type DatabaseConfig, type ResolvedDatabaseConfig, resolveDatabaseConfig } from './database-config.js'
import type { QueryListener } from './executor.js'
import { type Interceptor, interceptors } from './interception.js'
import { OfflineConnection } from './offline-connection.js'
import type { TransactionOptions } from './transaction.js'
import type { Row } from '../dialects/pool.js'

export interface DatabaseOptions {
  /** The folder that relative paths and `~/` start from. Default: the working directory. */
  root?: string
  /** @internal The folder of the compiled code, when that is what runs. */
  code?: string
}

/** The named connections of one application. Its query methods use the default one. */
export class DatabaseManager {
  /** @internal */
  readonly root: string
  /** @internal Where migrations, seeders, factories and models are: the root, or its build. */
  readonly code: string
  /** @internal */
  readonly config: ResolvedDatabaseConfig
  /** @internal The application's classes, among which are its `@Entity` classes and subscribers. */
  classes: readonly unknown[] = []
  readonly #connections = new Map<string, Connection>()
  readonly #preferred = new AsyncLocalStorage<string>()
  readonly #listeners = new Set<QueryListener>()
  #isOffline = false

  constructor(config: DatabaseConfig, options: DatabaseOptions = {}) {
    const { root = process.cwd(), code = root } = options
    this.root = root
    this.code = code
    this.config = resolveDatabaseConfig(config, root, code)
    for (const [name, connection] of Object.entries(this.config.connections)) {
      this.#connections.set(name, new Connection(name, connection, this.#listeners))
    }
  }

  /**
   * A connection of `ormconfig.ts` by its name, or the default one.
   * @example
   * const totals = await DB.connection('reports').table('totals').get()
   */
  connection(name: string = this.#preferred.getStore() ?? this.config.default): Connection {
    const connection = this.#connections.get(name)
    if (connection) return this.#isOffline ? new OfflineConnection(connection) : connection
    const known = [...this.#connections.keys()]
    throw new EspalierError(
      'E_UNKNOWN_CONNECTION',
      `There is no database connection named '${name}'.${didYouMean(name, known)} Use one of ${known.join(', ')}.`,
    )
  }

  /**
   * Runs SQL with `?` placeholders, and gives its rows.
   * @example
   * const rows = await DB.raw<{ title: string }>('select title from posts where votes > ?', [10])
   */
  raw<T = Row>(sql: string, bindings?: readonly unknown[]): Promise<T[]> {
    return this.connection().raw(sql, bindings)
  }

  /**
   * Runs SQL with `?` placeholders, and gives the number of rows that it inserted, matched or deleted.
   * @example
   * const count = await DB.statement('delete from logs where level = ?', ['debug'])
   */
  statement(sql: string, bindings?: readonly unknown[]): Promise<number> {
    return this.connection().statement(sql, bindings)
  }

  /**
   * Commits when the work resolves, and rolls back when it throws. Every query, model and dispatched job inside
   * takes part. Inside another transaction, it is a savepoint.
   * @example
   * await DB.transaction(async () => {
   *   await DB.table('accounts').where('id', 1).decrement('balance', 10)
   *   await DB.table('accounts').where('id', 2).increment('balance', 10)
   * })
   */
  transaction<T>(
    work: (connection: Connection) => Awaitable<T>,
    options?: TransactionOptions | number,
  ): Promise<T> {
    return this.connection().transaction(work, options)
  }

  /**
   * Runs the callback once the outermost transaction has committed, or now when there is none.
   * @example
   * await DB.afterCommit(() => console.log('Saved'))
   */
  afterCommit(callback: () => Awaitable<unknown>): Promise<void> {
    return this.connection().afterCommit(callback)
  }

  /**
   * Reports every statement of every connection, until the returned function is called.
   * @example
   * const stop = DB.listen(({ sql, duration }) => console.log(sql, duration))
   */
  listen(listener: QueryListener): () => void {
    this.#listeners.add(listener)
    return () => void this.#listeners.delete(listener)
  }

  /** @internal Makes a connection the default one inside the work. */
  usingConnection<T>(name: string, work: () => T): T {
    // On Node 20, each storage that has been entered slows every promise from then on.
    return this.connection().name === name ? work() : this.#preferred.run(name, work)
  }

  /** @internal Runs synchronous work with connections that send nothing and never answer. */
  offline<T>(work: () => T): T {
    const wasOffline = this.#isOffline
    this.#isOffline = true
    try {
      return work()
    } finally {
      this.#isOffline = wasOffline
    }
  }

  /** @internal Shows every statement made inside the work to the interceptor first. */
  intercept<T>(interceptor: Interceptor, work: () => T): T {
    return interceptors.run(interceptor, work)
  }

  /** @internal */
  get hasReplicas(): boolean {
    return Object.values(this.config.connections).some(({ replicas }) => replicas?.length)
  }

  /** @internal Whether this unit of work has written something that replicas may lack. */
  get hasWritten(): boolean {
    return [...this.#connections.values()].some((connection) => connection.hasWritten)
  }

  /** @internal Lets this unit of work read all that has been committed so far, from a replica if one has it. */
  readLatest(): void {
    for (const connection of this.#connections.values()) connection.readLatest()
  }

  async close(): Promise<void> {
    await Promise.all([...this.#connections.values()].map((connection) => connection.close()))
  }
}
