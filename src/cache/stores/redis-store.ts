import type { RedisConnection } from '../../redis/redis-connection.js'
import { type CacheStore, type Entry, REVISION_LENGTH } from './store.js'

/** A script that acts only on the revision that is its first argument, and gives whether it did. */
function ifUnchanged(action: string): string {
  return `if redis.call('GETRANGE', KEYS[1], 0, ${REVISION_LENGTH - 1}) ~= ARGV[1] then return 0 end ${action} return 1`
}

const REPLACE = ifUnchanged(`redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])`)
const REPLACE_TEXT = ifUnchanged(`redis.call('SET', KEYS[1], ARGV[2], 'KEEPTTL')`)
const RELEASE = ifUnchanged(`redis.call('DEL', KEYS[1])`)
const EXTEND = ifUnchanged(
  `if redis.call('PTTL', KEYS[1]) < tonumber(ARGV[2]) then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end`,
)

/** Each entry is one string: its revision, then its text. */
export class RedisStore implements CacheStore {
  readonly #redis: RedisConnection
  readonly #prefix: string

  constructor(redis: RedisConnection, prefix: string) {
    this.#redis = redis
    this.#prefix = prefix
  }

  async read(ids: string[]): Promise<(Entry | undefined)[]> {
    const found = await this.#send<(string | null)[]>(['MGET', ...ids.map((id) => this.#prefix + id)])
    return found.map((stored) =>
      stored === null
        ? undefined
        : { revision: stored.slice(0, REVISION_LENGTH), text: stored.slice(REVISION_LENGTH) },
    )
  }

  async write(id: string, { revision, text }: Entry, lifetime: number): Promise<void> {
    await this.#send(['SET', this.#prefix + id, revision + text, 'PX', String(lifetime)])
  }

  async add(id: string, { revision, text }: Entry, lifetime: number): Promise<boolean> {
    return (
      (await this.#send(['SET', this.#prefix + id, revision + text, 'PX', String(lifetime), 'NX'])) !== null
    )
  }

  replace(id: string, revision: string, entry: Entry, lifetime?: number): Promise<boolean> {
    const stored = entry.revision + entry.text
    if (lifetime === undefined) return this.#script(REPLACE_TEXT, id, revision, stored)
    return this.#script(REPLACE, id, revision, stored, String(lifetime))
  }

  extend(id: string, revision: string, lifetime: number): Promise<boolean> {
    return this.#script(EXTEND, id, revision, String(lifetime))
  }

  async remove(id: string): Promise<void> {
    await this.#send(['UNLINK', this.#prefix + id])
  }

  release(id: string, revision: string): Promise<boolean> {
    return this.#script(RELEASE, id, revision)
  }

  /** Sessions, jobs and other applications may share the server, so this removes only keys of the cache's own shape. */
  async flush(): Promise<void> {
    const prefix = this.#prefix.replace(/[\\*?[\]]/g, '\\$&')
    for (const kind of ['tag', 'value']) {
      const pattern = `${prefix}${kind}:${'?'.repeat(64)}`
      let cursor = '0'
      do {
        const [next, keys] = await this.#send<[string, string[]]>([
          'SCAN',
          cursor,
          'MATCH',
          pattern,
          'COUNT',
          '1000',
        ])
        if (keys.length > 0) await this.#send(['UNLINK', ...keys])
        cursor = next
      } while (cursor !== '0')
    }
  }

  async #script(source: string, id: string, ...values: string[]): Promise<boolean> {
    return (await this.#send(['EVAL', source, '1', this.#prefix + id, ...values])) === 1
  }

  #send<Reply>(command: string[]): Promise<Reply> {
    return this.#redis.run((client) => client.sendCommand(command)) as Promise<Reply>
  }
}
