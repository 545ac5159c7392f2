import type { QueryRunner } from 'typeorm'
import { EspalierError } from '../../support/espalier-error.js'
import type { Awaitable } from '../../support/types.js'
import type { ConnectionConfig } from '../dialects/connection-config.js'
import type { Dialect } from '../dialects/dialect.js'
import type { Result, Session } from '../dialects/pool.js'
import type { Executor } from './executor.js'
import { interceptors } from './interception.js'
import { Lease } from './lease.js'
import { ManualTransaction } from './manual-transaction.js'
import type { Request } from './raw-statement.js'
import type { TransactionOptions } from './transaction.js'

/** What a runner needs of the connection that it belongs to. */
export interface RunnerHost {
  readonly name: string
  readonly config: ConnectionConfig
  readonly dialect: Dialect
  run(request: Request): Promise<Result>
  transaction<T>(work: () => Awaitable<T>, options: TransactionOptions): Promise<T>
}

/** A session that a runner keeps until it is released. */
interface Pin {
  lease: Lease
  release(): Promise<void>
}

const routes = new WeakMap<QueryRunner, RunnerRoute>()

/**
 * Where the statements of one of TypeORM's runners go: to its own transaction, to the session that it keeps,
 * to the transaction in which it was made, or else wherever the calling code's would.
 */
export class RunnerRoute {
  readonly #connection: RunnerHost
  readonly #executor: Executor
  /** Outermost first. Those of a dry run are null. */
  readonly #transactions: (ManualTransaction | null)[] = []
  #home: Lease | undefined
  #pinning: Promise<Pin> | undefined
  #pin: Pin | undefined

  constructor(runner: QueryRunner, connection: RunnerHost, executor: Executor) {
    this.#connection = connection
    this.#executor = executor
    this.#home = Lease.current(executor)
    routes.set(runner, this)
  }

  static of(runner: QueryRunner): RunnerRoute {
    return routes.get(runner)!
  }

  /** Whether it was made in a transaction or a migration, whose session it uses. */
  get isGuest(): boolean {
    return this.#home !== undefined
  }

  get lease(): Lease | undefined {
    return this.within(() => Lease.current(this.#executor))
  }

  get ownTransactions(): number {
    return this.#transactions.length
  }

  get inTransaction(): boolean {
    return this.ownTransactions > 0 || Boolean(this.lease?.depth)
  }

  /** Runs code so that models and `DB` go where this runner's statements do. */
  within<T>(work: () => T): T {
    const own = this.#transactions.at(-1)?.lease ?? this.#pin?.lease ?? this.#home
    if (!own) return work()
    const callers = Lease.current(this.#executor)
    if (callers && (callers.isWithin(own) || own.state === 'finished')) return work()
    return own.run(work)
  }

  /** Lets the runner be used after the transaction in which it was made has been rolled back. */
  async afterHome(work: () => Promise<void>): Promise<void> {
    const home = this.#home
    this.#home = undefined
    await work().finally(() => (this.#home = home))
  }

  run(request: Request): Promise<Result> {
    return this.within(() => this.#connection.run(request))
  }

  /** The session that its statements go to. If there is none yet, it takes one from the pool and keeps it. */
  async keepSession(): Promise<Session> {
    const { lease } = this
    if (lease) return lease.session
    try {
      this.#pin = await (this.#pinning ??= this.#takeSession())
    } catch (error) {
      this.#pinning = undefined
      throw error
    }
    return this.#pin.lease.session
  }

  transaction<T>(work: () => Awaitable<T>, options: TransactionOptions): Promise<T> {
    return this.within(() => this.#connection.transaction(work, this.#applicable(options)))
  }

  async begin(options: TransactionOptions): Promise<void> {
    const begin = () => ManualTransaction.begin(this.#executor, this.#applicable(options))
    this.#transactions.push(interceptors.getStore() ? null : await this.within(begin))
  }

  /** If it fails, the transaction counts as open until the caller rolls it back. */
  async commit(): Promise<void> {
    await this.#transactions.at(-1)?.commit()
    this.#transactions.pop()
  }

  async rollBack(): Promise<void> {
    await this.#transactions.pop()?.rollBack()
  }

  /** Rolls back what is still open, so that the pool never gets a session in mid-transaction. */
  async release(): Promise<void> {
    while (this.ownTransactions > 0) await this.rollBack()
    const pin = await this.#pinning?.catch(() => undefined)
    this.#pinning = undefined
    this.#pin = undefined
    await pin?.release()
  }

  /** As in TypeORM, a nested transaction keeps the isolation level of the outermost. */
  #applicable(options: TransactionOptions): TransactionOptions {
    return this.inTransaction ? {} : options
  }

  #takeSession(): Promise<Pin> {
    return new Promise((taken, failed) => {
      const stayOpen = (lease: Lease) =>
        new Promise<void>((finish) => {
          const release = () => {
            finish()
            return released
          }
          taken({ lease, release })
        })
      const released: Promise<void> = this.#executor.pin(stayOpen)
      released.catch(failed)
    })
  }
}

export function notItsTransaction(): EspalierError {
  return new EspalierError(
    'E_INVALID_TRANSACTION',
    'This QueryRunner cannot end a transaction that it did not start. ' +
      'In a migration that must run outside one, set transaction = false (withinTransaction, in a Migration).',
  )
}
