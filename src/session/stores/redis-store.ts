import type { RedisClient, RedisConnection } from '../../redis/redis-connection.js'
import { requireOptional } from '../../support/optional-package.js'
import type { Draft, Entry, Store } from './store.js'

/** connect-redis's store, with the serializer given below. */
interface ConnectRedisStore {
  get(id: string): Promise<Entry | null>
  set(id: string, draft: Draft): Promise<unknown>
}

interface ConnectRedis {
  RedisStore: new (options: object) => ConnectRedisStore
}

const REPLACE = `if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[2], 'EX', ARGV[3]) return 1`

const REMOVE = `if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
return redis.call('DEL', KEYS[1])`

function secondsLeft({ expires }: Draft): number {
  return Math.max(1, Math.ceil((expires - Date.now()) / 1000))
}

/** connect-redis reads and creates. It has no conditional write, so two scripts change and remove its keys. */
export class RedisStore implements Store {
  readonly #library = requireOptional<ConnectRedis>(
    'connect-redis',
    'The redis session driver',
    'connect-redis redis',
  )
  readonly #stores = new WeakMap<RedisClient, ConnectRedisStore>()
  readonly #redis: RedisConnection
  readonly #prefix: string

  constructor(redis: RedisConnection, prefix: string) {
    this.#redis = redis
    this.#prefix = prefix
  }

  async read(id: string): Promise<Entry | undefined> {
    return (await this.#redis.run((client) => this.#storeOn(client).get(id))) ?? undefined
  }

  async create(id: string, draft: Draft): Promise<Entry> {
    await this.#redis.run((client) => this.#storeOn(client).set(id, draft))
    return draft
  }

  async replace(id: string, seen: Entry, draft: Draft): Promise<Entry | undefined> {
    return (await this.#run(REPLACE, id, seen.payload, draft.payload, String(secondsLeft(draft))))
      ? draft
      : undefined
  }

  remove(id: string, seen: Entry): Promise<boolean> {
    return this.#run(REMOVE, id, seen.payload)
  }

  async #run(script: string, id: string, ...values: string[]): Promise<boolean> {
    const keys = [this.#prefix + id]
    return (await this.#redis.run((client) => client.eval(script, { keys, arguments: values }))) === 1
  }

  #storeOn(client: RedisClient): ConnectRedisStore {
    let store = this.#stores.get(client)
    if (!store) {
      const serializer = {
        parse: (payload: string) => ({ payload }),
        stringify: ({ payload }: Draft) => payload,
      }
      store = new this.#library.RedisStore({ client, serializer, prefix: this.#prefix, ttl: secondsLeft })
      this.#stores.set(client, store)
    }
    return store
  }
}
