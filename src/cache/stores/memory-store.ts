import { LRUCache } from 'lru-cache'
import type { Clock } from '../../container/clock.js'
import type { CacheStore, Entry } from './store.js'

interface Kept {
  entry: Entry
  expires: number
}

/** What an entry costs beside its text: its id, its revision and their objects. */
const OVERHEAD = 200

/** When it is full, what was used longest ago goes first. Locks are never pushed out. */
export class MemoryStore implements CacheStore {
  readonly #clock: Clock
  readonly #values: LRUCache<string, Kept>
  readonly #locks = new Map<string, Kept>()

  constructor(maxSize: number, clock: Clock) {
    this.#clock = clock
    this.#values = new LRUCache({ maxSize, sizeCalculation: ({ entry }) => entry.text.length + OVERHEAD })
  }

  async read(ids: string[]): Promise<(Entry | undefined)[]> {
    return ids.map((id) => this.#live(id))
  }

  async write(id: string, entry: Entry, lifetime: number): Promise<void> {
    this.#keep(id, entry, this.#clock.now() + lifetime)
  }

  async add(id: string, entry: Entry, lifetime: number): Promise<boolean> {
    if (this.#live(id)) return false
    this.#keep(id, entry, this.#clock.now() + lifetime)
    return true
  }

  async replace(id: string, revision: string, entry: Entry, lifetime?: number): Promise<boolean> {
    const kept = this.#at(id, revision)
    if (!kept) return false
    this.#keep(id, entry, lifetime === undefined ? kept.expires : this.#clock.now() + lifetime)
    return true
  }

  async extend(id: string, revision: string, lifetime: number): Promise<boolean> {
    const kept = this.#at(id, revision)
    if (!kept) return false
    kept.expires = Math.max(kept.expires, this.#clock.now() + lifetime)
    return true
  }

  async remove(id: string): Promise<void> {
    this.#mapOf(id).delete(id)
  }

  async release(id: string, revision: string): Promise<boolean> {
    return this.#at(id, revision) !== undefined && this.#mapOf(id).delete(id)
  }

  async flush(): Promise<void> {
    this.#values.clear()
  }

  #live(id: string): Entry | undefined {
    const kept = this.#mapOf(id).get(id)
    return kept && kept.expires > this.#clock.now() ? kept.entry : undefined
  }

  #at(id: string, revision: string): Kept | undefined {
    const kept = this.#mapOf(id).get(id)
    return kept?.entry.revision === revision ? kept : undefined
  }

  #keep(id: string, entry: Entry, expires: number): void {
    this.#mapOf(id).set(id, { entry, expires })
  }

  #mapOf(id: string): Map<string, Kept> | LRUCache<string, Kept> {
    return id.startsWith('lock:') ? this.#locks : this.#values
  }
}
