import { createHash } from 'node:crypto'
import type { Logger } from '../container/logger.js'
import type { Connection } from '../database/connection/connection.js'
import { invalidArgument } from './arguments.js'
import type { CacheSettings } from './cache-config.js'
import type { CacheStore, Kind } from './stores/store.js'

/** What the cache and the locks need of their application. */
export interface CacheSurroundings {
  classes: readonly unknown[]
  settings(): CacheSettings
  openStore(): Promise<CacheStore>
  logger(): Logger
  /** The connections on which the running code is in a transaction. */
  openTransactions(): Connection[]
  /** Called before a loader whose result will be stored. */
  beforeLoad(): void
}

const NOUNS: Record<Kind, string> = { value: 'A key', tag: 'A tag', lock: "A lock's name" }

/** The store that the cache and the locks share, and what other features plug in. It opens nothing until it is used. */
export class CacheHost {
  /** Keeps every key, tag and lock of the running code apart from those of other namespaces, such as a tenant's. */
  namespace: () => string | undefined = () => undefined
  #store: Promise<CacheStore> | undefined

  constructor(readonly app: CacheSurroundings) {}

  /** Undefined while nothing has used it. */
  get openedStore(): Promise<CacheStore> | undefined {
    return this.#store
  }

  store(): Promise<CacheStore> {
    this.#store ??= this.app.openStore().catch((error: unknown) => {
      this.#store = undefined
      throw error
    })
    return this.#store
  }

  /** Of any text, an id that every store can hold and compares exactly. */
  idOf(kind: Kind, name: unknown): string {
    if (typeof name !== 'string' || name === '') {
      const given = name === '' ? 'empty' : `of the type ${typeof name}`
      throw invalidArgument(`${NOUNS[kind]} must be text, such as 'articles:7', but is ${given}.`)
    }
    const text = JSON.stringify([this.namespace() ?? null, name])
    return `${kind}:${createHash('sha256').update(text).digest('hex')}`
  }
}
