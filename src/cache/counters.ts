import { EspalierError } from '../support/espalier-error.js'
import { itemEntry, readItem } from './items.js'
import type { CacheStore } from './stores/store.js'

export interface Step {
  key: string
  id: string
  amount: number
  /** For a counter that this step starts. */
  lifetime: number
}

export function sumOf(present: unknown, { key, amount }: Step): number {
  const sum = typeof present === 'number' ? present + amount : NaN
  if (Number.isSafeInteger(present) && Number.isSafeInteger(sum)) return sum
  throw new EspalierError(
    'E_INVALID_CACHE_VALUE',
    `'${key}' cannot be incremented, as it holds no whole number, or the sum would be too large to be exact. Forget it, or use another key.`,
  )
}

/** Writes the sum only over the revision that it read, so no increment is lost. */
export async function increment(store: CacheStore, step: Step): Promise<number> {
  const { id, amount, lifetime } = step
  for (;;) {
    const item = await readItem(store, id)
    if (item?.state === 'ready') {
      const sum = sumOf(item.data, step)
      if (await store.replace(id, item.revision, itemEntry(sum, item.tags))) return sum
      continue
    }
    const first = itemEntry(amount)
    if (await (item ? store.replace(id, item.revision, first, lifetime) : store.add(id, first, lifetime)))
      return amount
  }
}

/** Has one process's increments of a key take turns, as all but one of those at once would have to try again. */
export class Turns {
  readonly #last = new Map<string, Promise<unknown>>()

  async take<T>(id: string, work: () => Promise<T>): Promise<T> {
    const mine = (this.#last.get(id) ?? Promise.resolve()).then(work, work)
    this.#last.set(id, mine)
    try {
      return await mine
    } finally {
      if (this.#last.get(id) === mine) this.#last.delete(id)
    }
  }
}
