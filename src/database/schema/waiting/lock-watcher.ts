import { setTimeout } from 'node:timers/promises'
import { Connection } from '../../connection/connection.js'
import type { Session } from '../../dialects/schema/inspector.js'
import type { LockHolder, LockWaits } from '../../dialects/schema/lock-waits.js'
import { sessionOf } from '../stage.js'

const INTERVAL = 40
/** InnoDB renews its list of transactions only when nobody has read it for a while. */
const HOLDERS_INTERVAL = 1000

export interface Watch {
  /** Ends the watch, and tells whether it cancelled a statement. No later statement can be cancelled. */
  stop(): Promise<boolean>
}

/** Watches one session from a second, which it opens only once a statement has been slow. */
export class LockWatcher {
  readonly #connection: Connection
  readonly #observer: Session
  readonly #waits: LockWaits
  readonly #id: number

  constructor({ name, config }: Connection, waits: LockWaits, id: number) {
    // The application's pool may have no second connection to give.
    this.#connection = new Connection(name, { ...config, replicas: undefined, pool: { max: 1 } }, new Set())
    this.#observer = sessionOf(this.#connection, true)
    this.#waits = waits
    this.#id = id
  }

  /**
   * @param limit How long the session may wait for a lock, in milliseconds.
   * @param onWaiting Is told who is in the way, and for how long they have been.
   */
  watch(limit: number, onWaiting: (holders: LockHolder[], waited: number) => void): Watch {
    const stopped = new AbortController()
    let cancelling: Promise<void> | undefined
    const poll = async () => {
      let lastFree = performance.now()
      let [holders, holdersRead]: [LockHolder[], number] = [[], -Infinity]
      while (!cancelling) {
        await setTimeout(INTERVAL, undefined, { signal: stopped.signal })
        if (!(await this.#waits.isWaiting(this.#observer, this.#id))) {
          lastFree = performance.now()
          continue
        }
        const waited = performance.now() - lastFree
        if (performance.now() - holdersRead >= HOLDERS_INTERVAL) {
          // A user may lack the right to see other sessions.
          holders = await this.#waits.holders(this.#observer, this.#id).catch(() => [])
          holdersRead = performance.now()
        }
        stopped.signal.throwIfAborted()
        onWaiting(holders, waited)
        if (this.#waits.cancel && waited >= limit) {
          cancelling = this.#observer.execute(this.#waits.cancel(this.#id)).catch(() => undefined)
        }
      }
    }
    // With no second session, the engine's own limit still ends the wait.
    poll().catch(() => undefined)
    return {
      async stop() {
        stopped.abort()
        await cancelling
        return cancelling !== undefined
      },
    }
  }

  close(): Promise<void> {
    return this.#connection.close()
  }
}
