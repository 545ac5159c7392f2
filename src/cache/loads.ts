import { AsyncLocalStorage } from 'node:async_hooks'
import { invalidArgument } from './arguments.js'
import type { CacheHost } from './cache-host.js'
import { extendTags, holdTags, type Item, itemEntry, readItem } from './items.js'
import { pausesWithin, Renewal } from './leases.js'
import type { CacheStore } from './stores/store.js'

export interface Wanted {
  key: string
  id: string
  tags: string[]
  lifetime: number
  /** How long to wait for a loader in another process. */
  wait: number
  /** Runs the loader, and gives its result packed. */
  load(): Promise<unknown>
}

/** One try of this process at being the key's loader. */
interface Flight {
  /** Undefined if another was first. */
  outcome: Promise<{ data: unknown } | undefined>
  /** The revision of the marker that it puts in the key's place. */
  marker?: string
  /** Its place in the order of events, once its loader has started. */
  startedAt?: number
}

/** A loader that the running code was called by. */
interface Loader {
  loads: Loads
  id: string
  isRunning: boolean
}

const loaders = new AsyncLocalStorage<readonly Loader[]>()

/**
 * Runs one loader for a cold key. The loader's process puts a marker in the key's place, and stores its result only
 * over that marker. So whatever forgets or writes the key meanwhile also keeps the older result out.
 */
export class Loads {
  readonly #host: CacheHost
  /** The keys that callers are asking for, each with its latest flight. */
  readonly #asked = new Map<string, { callers: number; flight?: Flight }>()
  #events = 0

  constructor(host: CacheHost) {
    this.#host = host
  }

  /** Gives the key's packed value. */
  async obtain(wanted: Wanted): Promise<unknown> {
    const isOwn = ({ loads, id, isRunning }: Loader) => isRunning && loads === this && id === wanted.id
    if (loaders.getStore()?.some(isOwn)) {
      throw invalidArgument(
        `The loader of '${wanted.key}' asks for that same key, and would wait for itself. Give the inner value a key of its own.`,
      )
    }
    const asked = this.#asked.get(wanted.id) ?? { callers: 0 }
    this.#asked.set(wanted.id, asked)
    asked.callers++
    try {
      return await this.#obtain(wanted, asked)
    } finally {
      if (--asked.callers === 0) this.#asked.delete(wanted.id)
    }
  }

  async #obtain(wanted: Wanted, asked: { flight?: Flight }): Promise<unknown> {
    const arrivedAt = ++this.#events
    const store = await this.#host.store()
    const pause = pausesWithin(wanted.wait)
    for (;;) {
      const item = await readItem(store, wanted.id)
      if (item?.state === 'ready') return item.data

      let { flight } = asked
      if (!flight || !mayShare(flight, arrivedAt, item)) {
        if (item?.state === 'loading') {
          if (await pause()) continue
          return wanted.load()
        }
        flight = asked.flight = this.#start(store, wanted, item)
      }
      const loaded = await flight.outcome.finally(() => {
        if (asked.flight === flight && flight.startedAt === undefined) asked.flight = undefined
      })
      if (loaded) return loaded.data
    }
  }

  async #load(wanted: Wanted): Promise<unknown> {
    const loader = { loads: this, id: wanted.id, isRunning: true }
    const outer = loaders.getStore()?.filter(({ isRunning }) => isRunning) ?? []
    try {
      return await loaders.run([...outer, loader], () => wanted.load())
    } finally {
      loader.isRunning = false
    }
  }

  #start(store: CacheStore, wanted: Wanted, stale: Item | undefined): Flight {
    const flight: Omit<Flight, 'outcome'> = {}
    return Object.assign(flight, { outcome: this.#fly(store, wanted, stale, flight) })
  }

  async #fly(
    store: CacheStore,
    wanted: Wanted,
    stale: Item | undefined,
    flight: Omit<Flight, 'outcome'>,
  ): Flight['outcome'] {
    const { id, lifetime } = wanted
    const { app } = this.#host
    const { lease } = app.settings()
    const askedAt = performance.now()
    const tags = await holdTags(store, wanted.tags, lease)
    const marker = itemEntry(undefined, tags)
    flight.marker = marker.revision
    const isMine = await (stale
      ? store.replace(id, stale.revision, marker, lease)
      : store.add(id, marker, lease))
    if (!isMine) return undefined

    const renew = async () =>
      (await store.extend(id, marker.revision, lease)) && extendTags(store, tags, lease)
    const renewal = new Renewal(lease, askedAt, renew)
    const warn = (err: unknown) => app.logger().warn({ err }, "The cache could not store a loader's outcome")
    const keep = async (data: unknown) =>
      (await extendTags(store, tags, lifetime)) &&
      store.replace(id, marker.revision, itemEntry(data, tags), lifetime)
    let isStored = false
    try {
      flight.startedAt = ++this.#events
      app.beforeLoad()
      const data = await this.#load(wanted)
      isStored = (await keep(data).catch(warn)) === true
      return { data }
    } finally {
      renewal.stop()
      if (!isStored) await store.release(id, marker.revision).catch(warn)
    }
  }
}

/** A loader that started before the caller came may have read what has been forgotten since, unless its marker stands. */
function mayShare(
  { startedAt = Infinity, marker }: Flight,
  arrivedAt: number,
  item: Item | undefined,
): boolean {
  return startedAt > arrivedAt || (item?.state === 'loading' && item.revision === marker)
}
