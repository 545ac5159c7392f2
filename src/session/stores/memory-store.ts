import type { Draft, Entry, Store } from './store.js'

export class MemoryStore implements Store {
  readonly #sessions = new Map<string, Draft>()

  async read(id: string): Promise<Entry | undefined> {
    return this.#sessions.get(id)
  }

  async create(id: string, draft: Draft): Promise<Entry> {
    this.#sessions.set(id, draft)
    return draft
  }

  async replace(id: string, seen: Entry, draft: Draft): Promise<Entry | undefined> {
    return this.#sessions.get(id) === seen ? this.create(id, draft) : undefined
  }

  async remove(id: string, seen: Entry): Promise<boolean> {
    return this.#sessions.get(id) === seen && this.#sessions.delete(id)
  }

  async collect(): Promise<void> {
    const now = Date.now()
    for (const [id, { expires }] of this.#sessions) if (expires <= now) this.#sessions.delete(id)
  }
}
