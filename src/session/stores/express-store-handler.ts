import { createRequire } from 'node:module'
import { isThenable } from '../../support/types.js'
import type { ExpressSessionStore, SessionHandlerInterface } from './contracts.js'

interface ExpressRecord {
  cookie: { expires: string; originalMaxAge: number }
}

interface ExpressSession {
  Cookie: new (options: object) => { originalMaxAge: number }
}

/** Some stores are async functions that may reject without calling back. */
function called<T>(call: (done: (error?: unknown, value?: T) => void) => unknown): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const returned = call((error, value) => (error ? reject(error) : resolve(value)))
    if (isThenable(returned)) returned.then(undefined, reject)
  })
}

/** Presents an express-session store as a handler. */
export class ExpressStoreHandler implements SessionHandlerInterface {
  readonly #library = createRequire(import.meta.url)('express-session') as ExpressSession
  readonly #store: ExpressSessionStore

  constructor(store: ExpressSessionStore) {
    this.#store = store
  }

  async read(id: string): Promise<string | undefined> {
    try {
      const record = await called((done) => this.#store.get(id, done))
      return record ? JSON.stringify(record) : undefined
    } catch (error) {
      // By express-session's contract, this error means that there is no such session.
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined
      throw error
    }
  }

  async write(id: string, payload: string): Promise<void> {
    const record = JSON.parse(payload) as ExpressRecord
    // Stores take their time to live from a live cookie's `expires` or `maxAge`.
    const cookie = new this.#library.Cookie({ expires: new Date(record.cookie.expires) })
    cookie.originalMaxAge = record.cookie.originalMaxAge
    await called((done) => this.#store.set(id, { ...record, cookie }, done))
  }

  async destroy(id: string): Promise<void> {
    await called((done) => this.#store.destroy(id, done))
  }
}
