import { AsyncLocalStorage } from 'node:async_hooks'
import { setTimeout } from 'node:timers/promises'
import type { Connection } from '../../connection/connection.js'
import { failureOf, QueryError } from '../../connection/errors.js'
import { lockTakers } from '../../connection/interception.js'
import type { LockWaits } from '../../dialects/schema/lock-waits.js'
import { between, hold } from '../sessions.js'
import { sessionOf } from '../stage.js'
import { LockWait, type WaitSettings } from './lock-wait.js'
import { LockWatcher } from './lock-watcher.js'

const TAKES_TABLE_LOCK = /^\s*(alter|create(?!\s+temp)|drop(?!\s+temp)|rename|truncate|lock)\b/i
/** Stopped half-way, these would leave a part of their work behind. */
const CANNOT_REPEAT = /\bconcurrently\b|;\s*(commit|end)\b/i

/** For how long a brief statement looks for a moment at which its tables are free, and how often, in milliseconds. */
const GAP_SEARCH = { duration: 2000, interval: 5 }

interface SessionRow {
  id: unknown
  canSkipWaiting?: unknown
}

/** Is offered each failed try. By throwing, it takes the next try upon itself. */
export interface OuterRetry {
  wait: LockWait
  onFailedTry(): void
}

export const outerRetries: AsyncLocalStorage<OuterRetry> = new AsyncLocalStorage()

/**
 * Takes the locks of one held session in short tries. Every write to a table queues up behind a
 * statement that waits for it, so a long wait stops the application even though nothing has changed yet.
 */
export class ShortTries {
  readonly #connection: Connection
  readonly #waits: LockWaits
  readonly #settings: WaitSettings
  readonly #watcher: LockWatcher
  readonly #canSkipWaiting: boolean

  static async open(connection: Connection, waits: LockWaits, settings: WaitSettings): Promise<ShortTries> {
    const [row] = await sessionOf(connection).select<SessionRow>(waits.sessionId)
    return new ShortTries(connection, waits, settings, row!)
  }

  private constructor(connection: Connection, waits: LockWaits, settings: WaitSettings, session: SessionRow) {
    this.#connection = connection
    this.#waits = waits
    this.#settings = settings
    this.#watcher = new LockWatcher(connection, waits, Number(session.id))
    this.#canSkipWaiting = Number(session.canSkipWaiting) === 1
  }

  /** Runs work whose schema statements are each tried until they have their locks. */
  around<T>(work: () => Promise<T>): Promise<T> {
    return lockTakers.run((name, { sql }, send) => {
      const code = sql.replace(this.#connection.dialect.scanner, ' ')
      const applies = name === this.#connection.name && TAKES_TABLE_LOCK.test(code) && this.#canRepeat(code)
      return applies ? this.repeat(send) : send()
    }, work)
  }

  /** Repeats work until it has its locks. It must leave nothing behind when it fails for want of one. */
  repeat<T>(work: () => Promise<T>): Promise<T> {
    const connection = this.#connection
    const outer = outerRetries.getStore()
    const wait = outer?.wait ?? this.newWait()
    const needsSavepoint = connection.inTransaction && connection.dialect.transactionalDdl
    const attempt = needsSavepoint ? () => connection.transaction(work) : work
    return hold(connection, async () => {
      for (;;) {
        const outcome = await this.#try(wait, wait.tryLength, attempt)
        if ('result' in outcome) return outcome.result
        wait.failed(outcome.blocked.sql, outcome.blocked)
        outer?.onFailedTry()
        await wait.pause()
      }
    })
  }

  /**
   * The same for work that takes no time. It first looks for a gap between transactions: a statement that waits
   * for one table while it holds another can deadlock with a request, and MariaDB then fails the request.
   */
  async repeatBrief<T>(work: () => Promise<T>): Promise<T> {
    const duration = this.#canSkipWaiting ? Math.min(GAP_SEARCH.duration, this.#settings.timeout / 2) : 0
    for (const end = performance.now() + duration; performance.now() < end;) {
      const outcome = await this.#try(this.newWait(), 0, work)
      if ('result' in outcome) return outcome.result
      await setTimeout(GAP_SEARCH.interval)
    }
    return this.repeat(work)
  }

  /** Sends a statement that holds no write up while it waits, and so may wait for all of the time allowed. */
  async waitFor(statement: string): Promise<void> {
    const wait = this.newWait()
    const send = () => sessionOf(this.#connection).execute(statement)
    const outcome = await this.#try(wait, Math.max(this.#settings.timeout, wait.tryLength), send, (waited) =>
      wait.report(statement, waited),
    )
    if ('blocked' in outcome) throw wait.timedOut(statement, outcome.blocked)
  }

  newWait(): LockWait {
    return new LockWait(this.#settings)
  }

  close(): Promise<void> {
    return this.#watcher.close()
  }

  #canRepeat(code: string): boolean {
    const isScript = /;\s*\S/.test(code)
    return !CANNOT_REPEAT.test(code) && (!isScript || this.#connection.dialect.transactionalDdl)
  }

  #try<T>(
    wait: LockWait,
    limit: number,
    work: () => Promise<T>,
    onWaiting?: (waited: number) => void,
  ): Promise<{ result: T } | { blocked: QueryError }> {
    return between(this.#connection, this.#waits.limit(limit), async () => {
      const watch = this.#watcher.watch(limit, (holders, waited) => {
        if (holders.length > 0) wait.holders = holders
        onWaiting?.(waited)
      })
      const [outcome] = await Promise.allSettled([lockTakers.run(undefined, work)])
      const wasCancelled = await watch.stop()
      if (outcome.status === 'fulfilled') return { result: outcome.value }
      const error: unknown = outcome.reason
      if (error instanceof QueryError && this.#wasBlocked(error, wasCancelled)) return { blocked: error }
      throw error
    })
  }

  #wasBlocked(error: QueryError, wasCancelled: boolean): boolean {
    const { kind } = failureOf(error)!
    // Inside a transaction, the locks that led to a deadlock are still held.
    if (kind === 'deadlock') return !this.#connection.inTransaction
    return this.#waits.timedOut(error.cause) || (wasCancelled && kind !== 'disconnected')
  }
}
