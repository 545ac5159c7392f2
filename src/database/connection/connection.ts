import type { DataSource } from 'typeorm'
import { scopes } from '../../container/scope.js'
import type { Awaitable } from '../../support/types.js'
import type { ConnectionConfig } from '../dialects/connection-config.js'
import type { Dialect } from '../dialects/dialect.js'
import { dialects } from '../dialects/registry.js'
import type { Result, Row } from '../dialects/pool.js'
import { lendRunners } from './borrowed-runners.js'
import type { Catalog } from './catalog.js'
import { Catalogs } from './catalogs.js'
import { Executor, type QueryListener } from './executor.js'
import { interceptors, dryRunCatalogs, lockTakers, transactionWrappers } from './interception.js'
import { Lease } from './lease.js'
import { rawStatement, type Request } from './raw-statement.js'
import { runTransaction, type TransactionOptions } from './transaction.js'
import { keepingTenant } from './tenant-frames.js'

/** One named database: raw SQL and transactions. It connects on first use. */
export class Connection {
  /** @internal */
  readonly dialect: Dialect
  readonly #catalogs: Catalogs
  readonly #executor: Executor

  /** @internal */
  constructor(
    readonly name: string,
    readonly config: ConnectionConfig,
    listeners: ReadonlySet<QueryListener>,
  ) {
    this.dialect = dialects[config.dialect]()
    this.#executor = new Executor(name, config, this.dialect, listeners)
    this.#catalogs = new Catalogs(
      this.dialect,
      (sql, bindings) => this.#ask(sql, bindings),
      () => Lease.current(this.#executor),
    )
  }

  /** @internal */
  get catalog(): Catalog {
    return dryRunCatalogs.getStore()?.(this.name) ?? this.#catalogs.current
  }

  /** Runs SQL with `?` placeholders, and gives its rows: none for a statement that returns none. */
  async raw<T = Row>(sql: string, bindings: readonly unknown[] = []): Promise<T[]> {
    return (await this.run(rawStatement(sql, bindings, this.dialect))).rows as T[]
  }

  /** Runs SQL with `?` placeholders, and gives the number of rows that it inserted, matched or deleted. */
  async statement(sql: string, bindings: readonly unknown[] = []): Promise<number> {
    return (await this.run(rawStatement(sql, bindings, this.dialect))).affected
  }

  /** Commits when the work resolves and rolls back when it throws. Inside another, it is a savepoint. */
  async transaction<T>(
    work: (connection: this) => Awaitable<T>,
    options: TransactionOptions | number = {},
  ): Promise<T> {
    if (interceptors.getStore()) return work(this)
    const wrap = this.inTransaction ? undefined : transactionWrappers.get(scopes.getStore()!)
    return runTransaction(
      this.#executor,
      wrap ? () => wrap(this, async () => work(this)) : () => work(this),
      typeof options === 'number' ? { attempts: options } : options,
    )
  }

  get inTransaction(): boolean {
    return Boolean(Lease.current(this.#executor)?.depth)
  }

  /** @internal How many transactions are open, one inside the other. */
  get transactionDepth(): number {
    return Lease.current(this.#executor)?.depth ?? 0
  }

  /** @internal Stands for the running code's outermost transaction, for as long as that is open. */
  get outermostTransaction(): object | undefined {
    let lease = Lease.current(this.#executor)
    while (lease?.parent?.depth) lease = lease.parent
    return lease?.depth ? lease : undefined
  }

  /** @internal In a transaction on MySQL, where plain reads show a snapshot and shared locks lead to deadlocks. */
  get needsOwnLocks(): boolean {
    return this.inTransaction && this.dialect.grammar.claimDuplicate !== undefined
  }

  /** Runs the callback once the outermost transaction has committed, or now when there is none. */
  async afterCommit(callback: () => Awaitable<unknown>): Promise<void> {
    const lease = Lease.current(this.#executor, true)
    if (lease?.depth) lease.afterCommit.push(keepingTenant(callback))
    else await callback()
  }

  /** @internal Puts memory back in step with the database if the running transaction is undone. */
  afterRollback(undo: () => void): void {
    const lease = Lease.current(this.#executor)
    if (lease?.depth) lease.afterRollback.push(undo)
  }

  /** @internal */
  run(request: Request): Promise<Result> {
    const change =
      request.isRaw || request.access === 'schema'
        ? this.dialect.namespaces?.changeBy(request.sql)
        : undefined
    if (!change) return this.#run(request)
    return this.#catalogs.following(change, () =>
      change.isAlone ? this.#executor.run(request) : this.#run(request),
    )
  }

  #run(request: Request): Promise<Result> {
    if (request.access !== 'schema') return this.#executor.run(request)
    const forget = () => this.#forgetColumns()
    const lease = Lease.current(this.#executor)
    if (lease?.depth) {
      lease.afterCommit.push(forget)
      lease.afterRollback.push(forget)
    }
    const send = () => this.#executor.run(request)
    return (lockTakers.getStore()?.(this.name, request, send) ?? send()).finally(forget)
  }

  /** @internal Gives everything inside the callback one physical connection, with no transaction of its own. */
  pinned<T>(work: () => Awaitable<T>): Promise<T> {
    return this.#executor.pin(async () => {
      try {
        return await work()
      } finally {
        this.#forgetColumns()
      }
    })
  }

  /** @internal Connects, and gives TypeORM's data source as it is, with no models. */
  async open(): Promise<DataSource> {
    return (await this.#executor.primary.pool()).dataSource
  }

  /** @internal The data source for use through TypeORM's own API, once it is open. */
  lend(): DataSource | undefined {
    const dataSource = this.#executor.primary.dataSource
    if (dataSource) lendRunners(dataSource, this, this.#executor)
    return dataSource
  }

  /** @internal Whether this unit of work has written something that replicas may lack. */
  get hasWritten(): boolean {
    return this.#executor.replicas?.freshness.wrote ?? false
  }

  /** @internal Keeps this unit of work off any replica that is behind the primary at its first read. */
  readLatest(): void {
    const freshness = this.#executor.replicas?.freshness
    const position = async () => (await this.#ask(this.dialect.replication!.position, []))[0]!.position
    if (freshness) Object.assign(freshness, { position, replica: undefined })
  }

  /** @internal */
  async ping(): Promise<void> {
    await this.#ask('select 1', [])
    // A lease may hold the pool's only connection.
    if (!Lease.current(this.#executor)) await this.#executor.primary.checkWritable()
  }

  /** @internal */
  async close(): Promise<void> {
    await Promise.all([this.#executor.primary.close(), this.#executor.replicas?.close()])
  }

  /** A dry run changes only the catalog that it keeps for itself. */
  #forgetColumns(): void {
    const catalogs = dryRunCatalogs.getStore()?.(this.name) ?? this.#catalogs
    catalogs.forget()
  }

  async #ask(sql: string, bindings: unknown[]): Promise<Row[]> {
    return (await this.#executor.run({ sql, bindings, access: 'primary', silent: true })).rows
  }
}
