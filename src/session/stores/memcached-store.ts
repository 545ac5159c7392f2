import { sessionTooLarge } from '../errors.js'
import type { Command, MemcachedClient, Reply } from './memcached-client.js'
import type { Draft, Entry, Store } from './store.js'

const STATUS = { done: 0, notFound: 1, changed: 2, tooLarge: 3 }
/** Memcached reads a longer time as a date. */
const LONGEST_SPAN = 30 * 24 * 60 * 60

function contentOf({ payload, expires }: Draft): Pick<Command, 'value' | 'expiration'> {
  // Memcached's clock ticks in whole seconds, and may drop an item one early.
  const span = Math.max(0, Math.ceil((expires - Date.now()) / 1000)) + 1
  return { value: payload, expiration: span > LONGEST_SPAN ? Math.ceil(expires / 1000) : span }
}

export class MemcachedStore implements Store {
  readonly #client: MemcachedClient
  readonly #prefix: string

  constructor(client: MemcachedClient, prefix: string) {
    this.#client = client
    this.#prefix = prefix
  }

  async read(id: string): Promise<Entry | undefined> {
    const reply = await this.#send(id, { name: 'get' })
    return reply && { payload: reply.value, version: reply.cas }
  }

  async create(id: string, draft: Draft): Promise<Entry> {
    const reply = await this.#send(id, { name: 'add', ...contentOf(draft) })
    if (!reply) throw new Error('Memcached did not store the session')
    return { payload: draft.payload, version: reply.cas }
  }

  async replace(id: string, seen: Entry, draft: Draft): Promise<Entry | undefined> {
    const reply = await this.#send(id, { name: 'replace', cas: seen.version, ...contentOf(draft) })
    return reply && { payload: draft.payload, version: reply.cas }
  }

  async remove(id: string, seen: Entry): Promise<boolean> {
    return (await this.#send(id, { name: 'delete', cas: seen.version })) !== undefined
  }

  avoids(id: string): boolean {
    return this.#client.avoids(this.#prefix + id)
  }

  ping(): Promise<void> {
    return this.#client.ping()
  }

  close(): void {
    this.#client.close()
  }

  /** Undefined when the item is gone or has changed. */
  async #send(id: string, command: Omit<Command, 'key'>): Promise<Reply | undefined> {
    const reply = await this.#client.send({ ...command, key: this.#prefix + id })
    if (reply.status === STATUS.done) return reply
    if (reply.status === STATUS.notFound || reply.status === STATUS.changed) return undefined
    if (reply.status === STATUS.tooLarge) throw sessionTooLarge(command.value!, `Memcached's item size`)
    throw new Error(`Memcached answered "${reply.value}"`)
  }
}
