import { createFacade } from '../container/facade.js'
import { type Duration, LONGEST_TIMER, milliseconds } from '../support/duration.js'
import { EspalierError } from '../support/espalier-error.js'
import type { Awaitable } from '../support/types.js'
import { checkFunction, checkOptions, invalidArgument } from './arguments.js'
import { SHORTEST_LEASE } from './cache-config.js'
import type { CacheHost } from './cache-host.js'
import { pausesWithin, Renewal } from './leases.js'
import { newEntry } from './stores/store.js'

export interface LockOptions {
  /** How long to wait while another holds the lock. By default, not at all. */
  wait?: Duration
  /** How long the lock outlasts a holder that has died. Default `cache.lease`. */
  lease?: Duration
}

/** Locks by name, which hold across all servers that share the cache's store. */
export class LockManager {
  readonly #host: CacheHost

  /** @internal */
  constructor(host: CacheHost) {
    this.#host = host
  }

  /**
   * Holds the lock while the work runs, and gives the work's result. If the lock is lost meanwhile, the signal is
   * aborted, and this rejects once the work has ended.
   *
   * ```ts
   * await Lock.run('payouts', async ({ signal }) => {}, { wait: '10s' })
   * ```
   */
  async run<T>(
    name: string,
    work: (lock: { signal: AbortSignal }) => Awaitable<T>,
    options: LockOptions = {},
  ): Promise<T> {
    checkFunction(work, 'Lock.run(name, async () => {})')
    checkOptions('Lock.run()', options, ['wait', 'lease'])
    const id = this.#host.idOf('lock', name)
    const lease = this.#leaseOf(options)
    const wait = milliseconds(options.wait ?? 0, 'The wait for a lock')
    this.#refuseTransaction(name)

    const store = await this.#host.store()
    const entry = newEntry()
    const pause = pausesWithin(wait)
    let askedAt = performance.now()
    while (!(await store.add(id, entry, lease))) {
      if (!(await pause())) throw busy(name, wait)
      askedAt = performance.now()
    }

    const holding = new AbortController()
    const lose = () => holding.abort(lost(name))
    const renewal = new Renewal(lease, askedAt, () => store.extend(id, entry.revision, lease), lose)
    let result: T
    try {
      result = await work({ signal: holding.signal })
    } finally {
      renewal.stop()
      const wasHeld = await store.release(id, entry.revision).catch((err: unknown) => {
        this.#host.app
          .logger()
          .warn({ err, lock: name }, 'A lock could not be released, so it lasts until its lease ends')
        return !renewal.isOverdue
      })
      if (!wasHeld) lose()
    }
    holding.signal.throwIfAborted()
    return result
  }

  #leaseOf(options: LockOptions): number {
    const lease = milliseconds(options.lease ?? this.#host.app.settings().lease, "A lock's lease")
    if (lease >= SHORTEST_LEASE && lease <= LONGEST_TIMER) return lease
    throw invalidArgument(`A lock's lease must be between ${SHORTEST_LEASE} ms and 24 days.`)
  }

  #refuseTransaction(name: string): void {
    if (this.#host.app.openTransactions().length === 0) return
    throw new EspalierError(
      'E_LOCK_IN_TRANSACTION',
      `The lock '${name}' would be released before the transaction around it commits, so its next holder would not ` +
        `see the changes. Take the lock first: Lock.run(name, () => DB.transaction(work)).`,
    )
  }
}

function busy(name: string, wait: number): EspalierError {
  return new EspalierError(
    'E_LOCK_BUSY',
    `Another holds the lock '${name}', and did not release it within ${wait} ms. Try again later, or give a longer wait.`,
    { status: 503 },
  )
}

function lost(name: string): EspalierError {
  return new EspalierError(
    'E_LOCK_LOST',
    `The lock '${name}' was lost while its work ran, so another may have run at the same time. ` +
      `Check the cache's store, and give work that blocks the event loop a longer lease.`,
  )
}

export const Lock: LockManager = createFacade('Lock', LockManager)
