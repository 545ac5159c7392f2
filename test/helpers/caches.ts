import { randomUUID } from 'node:crypto'
import { type AppOptions, CacheManager, createApp, DB, LockManager } from 'espalier'
import { RedisConnection } from 'espalier/redis'
import { type Engine, engines } from './engines.js'
import { migrateTemplate } from './queues.js'

export interface CacheKind {
  name: string
  /** That of the application's database, which only the database driver keeps the cache in. */
  engine: Engine
  driver: 'memory' | 'database' | 'redis'
}

const redisUrl = process.env.TEST_REDIS_URL

const kinds: CacheKind[] = [
  { name: 'memory', driver: 'memory', engine: engines[0] },
  ...engines.map((engine) => ({ name: engine.name, driver: 'database' as const, engine })),
  ...(redisUrl ? [{ name: 'Redis', driver: 'redis' as const, engine: engines[1] ?? engines[0] }] : []),
]

/** Two applications that share nothing but the store, as two servers would. In memory they are the same one. */
export class CacheContext {
  config
  app
  other: { cache: CacheManager; lock: LockManager }
  #apps = []
  #scratch

  constructor(readonly kind: CacheKind) {}

  async open(options: AppOptions) {
    const { driver, engine } = this.kind
    this.#scratch = await engine.scratch()
    this.config = {
      database: this.#scratch.config,
      cache: { driver, prefix: `test[${randomUUID()}]*:` },
      log: { level: 'silent' },
      ...(driver === 'redis' && { redis: { url: redisUrl, timeout: 20_000 } }),
    }
    await DB.connect(this.config.database)
    await migrateTemplate('cache-entries', { table: 'cache_entries' }).finally(() => DB.close())
    for (let count = driver === 'memory' ? 1 : 2; count > 0; count--)
      this.#apps.push(await createApp({ ...options, config: this.config }))
    this.app = this.#apps.at(-1)
    this.other = { cache: this.#apps[0].make(CacheManager), lock: this.#apps[0].make(LockManager) }
  }

  /** Removes the locks behind their holders' backs, as a failover or an eviction would. */
  async dropLocks() {
    if (this.kind.driver === 'database')
      return DB.table('cache_entries').where('id', 'like', 'lock:%').delete()
    return this.app.make(RedisConnection).run(async (client) => {
      const keys = await client.keys(`*${this.config.cache.prefix.slice(5, 41)}*lock:*`)
      if (keys.length > 0) await client.del(keys)
    })
  }

  async close() {
    for (const app of this.#apps) await app.close()
    await this.#scratch.drop()
  }
}

/** Declares a suite once for each driver and engine. Each test finds the cache empty. */
export function onEveryCache(
  title: string,
  suite: (context: CacheContext) => void,
  options: AppOptions = {},
) {
  for (const kind of kinds) {
    describe(`${title} on ${kind.name}`, () => {
      const context = new CacheContext(kind)
      before(() => context.open(options))
      afterEach(() => context.app.make(CacheManager).flush())
      after(() => context.close())
      suite(context)
    })
  }
}
