import { setTimeout as sleep } from 'node:timers/promises'
import { NotServed } from './client.js'
import type { Ledger } from './ledger.js'
import { Visitor } from './visits.js'

const PAUSE_AFTER_FAILURE = 100
const VISITS_OF_A_USER = 10

/** Visitors who each send one request after another, until they are stopped. */
export class Load {
  readonly #url: string
  readonly #ledger: Ledger
  readonly #running: Promise<void>[]
  #stopped = false

  constructor(url: string, ledger: Ledger, visitors: number) {
    this.#url = url
    this.#ledger = ledger
    this.#running = Array.from({ length: visitors }, (_, index) => this.#keepVisiting(index))
  }

  /** Resolves when the last request has ended. */
  async stop(): Promise<void> {
    this.#stopped = true
    await Promise.all(this.#running)
  }

  async #keepVisiting(offset: number): Promise<void> {
    while (!this.#stopped) {
      const visitor = new Visitor(this.#url, this.#ledger)
      if (!(await this.#try(() => visitor.register()))) continue
      for (let visit = 0; visit < VISITS_OF_A_USER && !this.#stopped; visit++)
        await this.#try(() => ((visit + offset) % 2 ? visitor.browse() : visitor.useApi()))
    }
  }

  async #try(visit: () => Promise<void>): Promise<boolean> {
    try {
      await visit()
      return true
    } catch (error) {
      if (!(error instanceof NotServed))
        this.#ledger.wrong.push(`An answer could not be used: ${String(error)}`)
      await sleep(PAUSE_AFTER_FAILURE)
      return false
    }
  }
}
