import { type CacheSettings, resolveCacheConfig } from '../../cache/cache-config.js'
import { CacheHost } from '../../cache/cache-host.js'
import { CacheManager } from '../../cache/cache-manager.js'
import { LockManager } from '../../cache/lock-manager.js'
import { ObservedCache } from '../../cache/observed-cache.js'
import type { CacheStore } from '../../cache/stores/store.js'
import { Clock } from '../../container/clock.js'
import { Logger } from '../../container/logger.js'
import type { Connection } from '../../database/connection/connection.js'
import { DatabaseManager } from '../../database/connection/database-manager.js'
import { RedisConnection } from '../../redis/redis-connection.js'
import { EspalierError } from '../../support/espalier-error.js'
import { isSectionFor, Pruning } from '../pruning.js'
import { ServiceProvider } from '../service-provider.js'

/** The cache and the locks. Nothing is checked or opened until an application uses them. */
export class CacheProvider extends ServiceProvider {
  readonly #host = new CacheHost({
    classes: this.$app.classes,
    settings: () => this.#settings,
    openStore: () => this.#open(),
    logger: () => this.$app.make(Logger),
    openTransactions: () => this.#connections.filter((connection) => connection.inTransaction),
    // A replica may not yet have the change for which the key was forgotten.
    beforeLoad: () => {
      if (this.#database?.hasReplicas) this.#database.readLatest()
    },
  })
  #knownConnections: Connection[] | undefined

  override register(): void {
    const app = this.$app
    app.instance(CacheHost, this.#host)
    app.singleton(CacheManager, () => new ObservedCache(this.#host))
    app.singleton(LockManager, () => new LockManager(this.#host))
  }

  override boot(): void {
    this.$app.make(Pruning).add('cache entries', () => this.#prune())
  }

  override async shutdown(): Promise<void> {
    await (await this.#host.openedStore)?.close?.()
  }

  get #settings(): CacheSettings {
    const settings = this.$app.addConfig('cache', resolveCacheConfig)
    const driver = this.$app.config.forcedDrivers.cache
    return driver ? { ...settings, driver } : settings
  }

  get #database(): DatabaseManager | undefined {
    return this.$app.bound(DatabaseManager) ? this.$app.make(DatabaseManager) : undefined
  }

  get #connections(): Connection[] {
    this.#knownConnections ??= Object.keys(this.#database?.config.connections ?? {}).map((name) =>
      this.#database!.connection(name),
    )
    return this.#knownConnections
  }

  async #prune(): Promise<void> {
    if (!this.#database || !isSectionFor(resolveCacheConfig, this.$app.config.get('cache', undefined))) return
    const { driver, table, connection } = this.#settings
    if (driver !== 'database') return
    const columns = await this.#database.connection(connection).catalog.columns(table)
    if (columns.has('revision')) await (await this.#host.store()).prune?.()
  }

  async #open(): Promise<CacheStore> {
    const app = this.$app
    const { driver, maxSize, prefix, table, connection } = this.#settings
    if (driver === 'memory') {
      const { MemoryStore } = await import('../../cache/stores/memory-store.js')
      return new MemoryStore(maxSize, app.make(Clock))
    }
    if (driver === 'redis') {
      const { RedisStore } = await import('../../cache/stores/redis-store.js')
      return new RedisStore(app.make(RedisConnection), prefix)
    }
    const database = this.#database
    if (!database) {
      throw new EspalierError(
        'E_NO_DATABASE',
        `The cache is kept in a database by default. Add one in ormconfig.ts, or set cache.driver to 'memory' or 'redis'.`,
      )
    }
    const { DatabaseStore } = await import('../../cache/stores/database-store.js')
    return new DatabaseStore(
      database.connection(connection ?? database.config.default),
      table,
      app.make(Clock),
    )
  }
}
