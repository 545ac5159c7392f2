import { setTimeout } from 'node:timers/promises'
import { EspalierError } from '../../../support/espalier-error.js'
import type { LockHolder } from '../../dialects/schema/lock-waits.js'

const SHORTEST_TRY = 100
/** Above PostgreSQL's deadlock_timeout, after which it breaks a deadlock and cancels an autovacuum. */
const LONGEST_TRY = 2000
/** A try takes this share of the time waited so far, so that a table with slow transactions is got in the end. */
const TRY_SHARE = 1 / 50
/** A busy table often costs a try or two, which is no news. */
const FIRST_REPORT = 500
const REPORT_INTERVAL = 10_000

export interface Blockage {
  /** The statement that waits. */
  statement: string
  /** The sessions in its way, as far as the engine tells. */
  holders: string[]
  /** In milliseconds, as is `timeout`, at which it gives up. */
  waited: number
  timeout: number
}

export interface WaitSettings {
  timeout: number
  onBlocked?(blockage: Blockage): void
}

/** The wait for one lock, over all of its tries. */
export class LockWait {
  holders: LockHolder[] = []
  readonly #settings: WaitSettings
  #started: number | undefined
  #reported = -Infinity

  constructor(settings: WaitSettings) {
    this.#settings = settings
  }

  get tryLength(): number {
    if (this.holders.some(({ isDeadlocked }) => isDeadlocked)) return LONGEST_TRY
    return Math.round(Math.min(Math.max(this.#waited * TRY_SHARE, SHORTEST_TRY), LONGEST_TRY))
  }

  /** Notes a try that failed, and throws if it was the last. */
  failed(statement: string, cause: unknown): void {
    this.#started ??= performance.now() - SHORTEST_TRY
    if (this.#waited >= this.#settings.timeout) throw this.timedOut(statement, cause)
    this.report(statement, this.#waited)
  }

  /** Lets the writes pass that queued up behind the last try. */
  pause(): Promise<void> {
    return setTimeout(this.tryLength * (1 + Math.random()))
  }

  report(statement: string, waited: number): void {
    if (waited < FIRST_REPORT || performance.now() - this.#reported < REPORT_INTERVAL) return
    this.#reported = performance.now()
    const holders = this.holders.map(({ description }) => description)
    this.#settings.onBlocked?.({ statement, holders, waited, timeout: this.#settings.timeout })
  }

  timedOut(statement: string, cause: unknown): EspalierError {
    const holders = this.holders.map(({ description }) => `\nHeld by ${description}`).join('')
    return new EspalierError(
      'E_TABLE_LOCKED',
      `Gave up after waiting ${this.#settings.timeout} ms for a lock. ` +
        `End the transaction that holds it, or allow more time with --lock-timeout.${holders}\nStatement: ${statement}`,
      { cause },
    )
  }

  get #waited(): number {
    return this.#started === undefined ? 0 : performance.now() - this.#started
  }
}
