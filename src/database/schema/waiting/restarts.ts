import type { Connection } from '../../connection/connection.js'
import type { JournalEntry } from '../journal.js'
import { sessionOf } from '../stage.js'
import { outerRetries, type ShortTries } from './short-tries.js'

const SAVEPOINT = 'espalier_restart'
/** Work that took longer, in milliseconds, is not done again for the sake of its locks. */
const MOST_TO_REPEAT = 1000

class Restart extends Error {}

/** The schema calls made since a savepoint, with nothing else between them. */
interface Stretch {
  calls: (() => Promise<void>)[]
  duration: number
  earlierEntries: number
}

/**
 * A transaction keeps the lock of each table that it has changed, so writes to those would wait for as long as
 * the next table is not free. Between tries this rolls the schema calls back, and then makes them again.
 */
export class Restarts {
  readonly #connection: Connection
  readonly #tries: ShortTries
  readonly #entries: Set<JournalEntry>
  readonly #depth: number
  #stretch: Stretch | undefined

  /** Must be made inside the migration's transaction. */
  constructor(connection: Connection, tries: ShortTries, entries: Set<JournalEntry>) {
    this.#connection = connection
    this.#tries = tries
    this.#entries = entries
    this.#depth = connection.transactionDepth
  }

  /** Tells that a statement has run. One that is no part of a schema call could not be made again. */
  noteStatement(): void {
    if (!outerRetries.getStore()) this.#stretch = undefined
  }

  async perform(call: () => Promise<void>): Promise<void> {
    if (this.#connection.transactionDepth !== this.#depth) {
      this.#stretch = undefined
      return call()
    }
    const stretch = (this.#stretch ??= await this.#begin())
    try {
      await this.#finish(stretch, call)
    } catch (error) {
      this.#stretch = undefined
      throw error
    }
  }

  async #begin(): Promise<Stretch> {
    await this.#send(`SAVEPOINT ${SAVEPOINT}`)
    return { calls: [], duration: 0, earlierEntries: this.#entries.size }
  }

  async #finish(stretch: Stretch, call: () => Promise<void>): Promise<void> {
    const wait = this.#tries.newWait()
    stretch.calls.push(call)
    for (let remaining = [call]; ; remaining = stretch.calls) {
      const started = performance.now()
      const duration = () => stretch.duration + performance.now() - started
      const onFailedTry = () => {
        if (duration() - wait.tryLength < MOST_TO_REPEAT) throw new Restart()
      }
      try {
        for (const each of remaining) await outerRetries.run({ wait, onFailedTry }, each)
        stretch.duration = duration()
        return
      } catch (error) {
        if (!(error instanceof Restart)) throw error
      }
      await this.#send(`ROLLBACK TO SAVEPOINT ${SAVEPOINT}`)
      for (const entry of [...this.#entries].slice(stretch.earlierEntries)) this.#entries.delete(entry)
      stretch.duration = 0
      await wait.pause()
    }
  }

  #send(sql: string): Promise<void> {
    return sessionOf(this.#connection, true).execute(sql)
  }
}
