import { AsyncLocalStorage } from 'node:async_hooks'
import { EspalierError, messageOf } from '../../support/espalier-error.js'
import type { Awaitable } from '../../support/types.js'
import { Mutex } from '../dialects/mutex.js'
import type { Session } from '../dialects/pool.js'
import { failureOf } from './errors.js'

const innermost = new AsyncLocalStorage<Lease>()

/** A session that everything inside one callback uses: a transaction, a savepoint, or a pinned connection. */
export class Lease {
  /** Statements and inner leases take turns, so a savepoint never undoes the work of its neighbour. */
  readonly mutex = new Mutex()
  readonly afterCommit: (() => Awaitable<unknown>)[] = []
  readonly afterRollback: (() => void)[] = []
  /** How many transactions are open, this one included. */
  readonly depth: number
  /** How many statements have begun and ended on the session, under any lease that shares it. */
  readonly statements: { begun: number; ended: number }
  state: 'open' | 'finished' | 'rolledBack' = 'open'
  /** The first statement that failed here. */
  failure: unknown
  /** Why the engine ended the transaction by itself. */
  abortedBy: unknown
  broken = false
  /** A transaction that was begun by hand in this lease. While it is open, this one's statements go to it. */
  manual: { readonly lease: Lease; rollBack(): Promise<void> } | undefined
  /** The lease around this one, on any connection. */
  readonly #outer = innermost.getStore()

  constructor(
    readonly owner: object,
    readonly session: Session,
    readonly parent: Lease | undefined,
    isTransaction: boolean,
  ) {
    this.depth = (parent?.depth ?? 0) + Number(isTransaction)
    this.statements = parent?.statements ?? { begun: 0, ended: 0 }
  }

  /**
   * The open lease of the running code. Work that outlives a rolled-back transaction may not write:
   * it would store half of what was to be undone.
   */
  static current(owner: object, writes = false): Lease | undefined {
    for (let lease = innermost.getStore(); lease; lease = lease.#outer) {
      if (lease.owner !== owner) continue
      if (lease.state === 'open') return lease.#deepest()
      if (lease.state === 'rolledBack' && writes) {
        throw new EspalierError(
          'E_TRANSACTION_CLOSED',
          'This write belongs to a transaction that has been rolled back. Await all work inside DB.transaction().',
        )
      }
    }
    return undefined
  }

  /**
   * Waits for the running code's turn on its lease, if it has one. The caller leaves the mutex.
   * @param timeout Milliseconds to wait behind an inner lease that sends nothing.
   */
  static async enter(owner: object, writes: boolean, timeout: number): Promise<Lease | undefined> {
    for (let lease; (lease = Lease.current(owner, writes)); lease.mutex.release()) {
      await lease.#turn(timeout)
      if (lease.state === 'open') return lease
    }
    return undefined
  }

  run<T>(work: () => T): T {
    return innermost.run(this, work)
  }

  isWithin(other: Lease): boolean {
    return this === other || Boolean(this.parent?.isWithin(other))
  }

  /** Inside a transaction, what is to follow the commit or the rollback now waits for that one's. */
  finish(): void {
    this.state = 'finished'
    if (!this.parent?.depth) return
    for (const callback of this.afterCommit.splice(0)) this.parent.afterCommit.push(callback)
    for (const undo of this.afterRollback.splice(0)) this.parent.afterRollback.push(undo)
  }

  noteFailure(error: unknown): void {
    this.failure ??= error
    const failure = failureOf(error)
    this.broken ||= failure?.kind === 'disconnected'
    if (!failure?.endsTransaction) return
    if (this.depth > 0) this.abortedBy ??= error
    this.parent?.noteFailure(error)
  }

  /** Outside its transaction, the next statement would commit on its own. */
  assertAlive(): void {
    if (this.abortedBy) throw aborted(this.abortedBy)
  }

  assertNoneLeftOpen(): void {
    if (!this.manual) return
    throw new EspalierError(
      'E_INVALID_TRANSACTION',
      'A QueryRunner left its transaction open, so that is rolled back, with any around it. ' +
        'Await its commitTransaction() or rollbackTransaction().',
    )
  }

  /** An inner lease holds the mutex until it ends, so one that awaits the caller would wait for ever. */
  #turn(timeout: number): Promise<void> | undefined {
    const { statements } = this
    let ended = statements.ended
    const isBusy = () => {
      const endedBefore = ended
      ended = statements.ended
      return statements.begun > endedBefore
    }
    return this.mutex.acquire(timeout, isBusy)?.catch(() => {
      throw new EspalierError(
        'E_TRANSACTION_BLOCKED',
        `This query was not run: it waited for a nested transaction that sent nothing for ${timeout} ms, and that may be waiting for it. ` +
          'Await the query before the nested transaction begins, or start it inside. If the nested one is only slow, raise pool.acquireTimeout.',
      )
    })
  }

  #deepest(): Lease {
    return this.manual ? this.manual.lease.#deepest() : this
  }
}

export function aborted(cause: unknown): EspalierError {
  return new EspalierError(
    'E_TRANSACTION_ABORTED',
    `The transaction is rolled back, because a statement in it failed. To carry on after a failure, ` +
      `wrap that statement in its own DB.transaction(). The failure: ${messageOf(cause)}`,
    { cause, status: cause instanceof EspalierError ? cause.status : undefined },
  )
}
