import { createFacade } from '../container/facade.js'
import { type Duration, milliseconds } from '../support/duration.js'
import { EspalierError } from '../support/espalier-error.js'
import type { Awaitable } from '../support/types.js'
import { checkFunction, checkOptions, invalidArgument, lifetimeOf } from './arguments.js'
import type { CacheHost } from './cache-host.js'
import { increment, type Step, sumOf, Turns } from './counters.js'
import { holdTags, itemEntry, readItem } from './items.js'
import { Loads } from './loads.js'
import { type Change, type Found, PendingChanges } from './pending-changes.js'
import type { CacheStore } from './stores/store.js'
import { packValue, unpackValue } from './values.js'

export interface PutOptions {
  /** `forgetTags` with any of these forgets the value. */
  tags?: readonly string[]
}

export interface RememberOptions extends PutOptions {
  /** How long to wait for the loader of another process, before running this one. Default 30 seconds. */
  wait?: Duration
}

/** Values that expire. Inside a transaction, a change takes effect for others when that commits. */
export class CacheManager {
  readonly #host: CacheHost
  readonly #loads: Loads
  readonly #pending = new PendingChanges()
  readonly #turns = new Turns()

  /** @internal */
  constructor(host: CacheHost) {
    this.#host = host
    this.#loads = new Loads(host)
  }

  /**
   * A copy of the value. If there is none, the fallback or undefined. A fallback that is a function is called.
   * @example
   * const theme = await Cache.get('theme', 'light')
   */
  get<T = unknown>(key: string): Promise<T | undefined>
  get<T>(key: string, fallback: T | (() => Awaitable<T>)): Promise<T>
  async get(key: string, fallback?: unknown): Promise<unknown> {
    const { found } = await this.#find(this.#host.idOf('value', key))
    const otherwise = (): unknown => (typeof fallback === 'function' ? fallback() : fallback)
    return found ? this.#unpack(found.data, otherwise) : otherwise()
  }

  /** Whether the cache has a value for the key. */
  async has(key: string): Promise<boolean> {
    const missing = Symbol('missing')
    return (await this.get<unknown>(key, missing)) !== missing
  }

  /**
   * Stores a value for a time. With no time, it stays until it is forgotten.
   * @example
   * await Cache.put('rates', { eur: 1.08 }, '1h', { tags: ['prices'] })
   */
  async put(key: string, value: unknown, ttl?: Duration | null, options: PutOptions = {}): Promise<void> {
    checkOptions('Cache.put()', options, ['tags'])
    const id = this.#host.idOf('value', key)
    const tags = this.#tagIds(options.tags)
    const lifetime = lifetimeOf(ttl)
    const data = packValue(value, key)
    if (lifetime === 0) return this.forget(key)
    await this.#change({ kind: 'put', id, data, tags }, async (store) =>
      store.write(id, itemEntry(data, await holdTags(store, tags, lifetime)), lifetime),
    )
  }

  /**
   * The value, which the loader gives if the cache lacks it. However many ask at once, one loader runs.
   *
   * ```ts
   * await Cache.remember('top', '5m', () => Article.top(), { tags: ['articles'] })
   * ```
   */
  async remember<T>(
    key: string,
    ttl: Duration | null,
    loader: () => Awaitable<T>,
    options: RememberOptions = {},
  ): Promise<T> {
    checkFunction(loader, `Cache.remember(key, '5m', () => load())`)
    checkOptions('Cache.remember()', options, ['tags', 'wait'])
    const wanted = {
      key,
      id: this.#host.idOf('value', key),
      tags: this.#tagIds(options.tags),
      lifetime: lifetimeOf(ttl),
      wait: milliseconds(options.wait ?? '30s', 'The wait for a loader'),
      load: async () => packValue(await loader(), key),
    }
    // A transaction may read what it will undo, or a snapshot from before a forget, so nothing that it loads is stored.
    const mayStore = wanted.lifetime > 0 && this.#host.app.openTransactions().length === 0
    const data = mayStore
      ? await this.#loads.obtain(wanted)
      : ((await this.#find(wanted.id)).found ?? { data: await wanted.load() }).data
    const reload = async () => {
      if (mayStore) await this.forget(key)
      return loader()
    }
    return (await this.#unpack(data, reload)) as T
  }

  /**
   * Adds to a whole number, and gives the sum. A new counter starts from zero, and lasts for `ttl`. It counts at
   * once, also in a transaction.
   * @example
   * const views = await Cache.increment('views:7')
   */
  async increment(key: string, amount: number = 1, ttl?: Duration | null): Promise<number> {
    if (!Number.isSafeInteger(amount)) {
      throw invalidArgument(`Cache.increment() adds a whole number, but was given ${String(amount)}.`)
    }
    const id = this.#host.idOf('value', key)
    const step: Step = { key, id, amount, lifetime: Math.max(lifetimeOf(ttl), 1) }
    const store = await this.#host.store()
    if (this.#host.app.openTransactions().length === 0)
      return this.#turns.take(id, () => increment(store, step))

    // A transaction takes no turn: on SQLite, the increment before it may be waiting for that transaction.
    const { found, isChanged } = await this.#find(id)
    if (!isChanged) return increment(store, step)
    // The transaction has put or forgotten this key, and the increment must come after that.
    const sum = sumOf(found ? found.data : 0, step)
    await this.#change({ kind: 'put', id, data: sum, tags: found?.tags ?? [] }, () => increment(store, step))
    return sum
  }

  /**
   * Forgets one value. A loader that is at work on the key will not store its result.
   * @example
   * await Cache.forget('rates')
   */
  async forget(key: string): Promise<void> {
    const id = this.#host.idOf('value', key)
    await this.#change({ kind: 'forget', id }, (store) => store.remove(id))
  }

  /**
   * Forgets every value that has any of these tags.
   * @example
   * await Cache.forgetTags('articles')
   */
  async forgetTags(...names: (string | readonly string[])[]): Promise<void> {
    const tags = this.#tagIds(names.flat())
    await this.#change({ kind: 'forgetTags', tags }, (store) =>
      Promise.all(tags.map((id) => store.remove(id))),
    )
  }

  /** Forgets every value. Locks stay. */
  async flush(): Promise<void> {
    await this.#change({ kind: 'flush' }, (store) => store.flush())
  }

  async #find(id: string): Promise<{ found?: Found; isChanged: boolean }> {
    const item = await readItem(await this.#host.store(), id)
    const stored = item?.state === 'ready' ? { data: item.data, tags: Object.keys(item.tags) } : undefined
    return this.#pending.over(stored, id, this.#host.app.openTransactions())
  }

  /** A forget before the commit would let another request store the old rows again. */
  async #change(change: Change, apply: (store: CacheStore) => Promise<unknown>): Promise<void> {
    const store = await this.#host.store()
    const transactions = this.#host.app.openTransactions()
    if (transactions.length === 0) {
      await apply(store)
      return
    }
    // A store that is down, or has no table, should fail the transaction while that can still roll back.
    await store.read([this.#host.idOf('tag', 'any')])
    await this.#pending.add(transactions, change, () => apply(store))
  }

  /** @param otherwise For a value that holds a model which has been renamed or removed since it was stored. */
  async #unpack(data: unknown, otherwise: () => unknown): Promise<unknown> {
    try {
      return await unpackValue(data, this.#host.app.classes)
    } catch (error) {
      if (error instanceof EspalierError && error.code === 'E_UNKNOWN_MODEL') return otherwise()
      throw error
    }
  }

  #tagIds(names: readonly string[] = []): string[] {
    if (!Array.isArray(names)) throw invalidArgument(`Give the tags as a list: { tags: ['articles'] }.`)
    return Array.from(new Set(names), (name) => this.#host.idOf('tag', name))
  }
}

export const Cache: CacheManager = createFacade('Cache', CacheManager)
