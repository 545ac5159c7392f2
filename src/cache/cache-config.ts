import { invalidSetting, resolveSettings } from '../container/settings.js'
import { type Duration, LONGEST_TIMER, milliseconds } from '../support/duration.js'

/** What config/cache.ts may say. */
export interface CacheConfig {
  /** Default `database`. With `memory`, each process has a cache and locks of its own. */
  driver?: 'memory' | 'database' | 'redis'
  /** The database connection of the cache's table. By default the default one. */
  connection?: string
  /** Default `cache_entries`. */
  table?: string
  /** What its keys in Redis start with. Default `espalier:cache:`. */
  prefix?: string
  /** How many characters of JSON the memory driver keeps. Default 32 million. */
  maxSize?: number
  /** How long after its process has died a lock or a loader's turn is free again. Default 10 seconds. */
  lease?: Duration
}

export type CacheSettings = Required<Omit<CacheConfig, 'connection' | 'lease'>> & {
  connection: string | undefined
  lease: number
}

export const SHORTEST_LEASE = 100

const DEFAULTS = {
  driver: 'database',
  connection: undefined,
  table: 'cache_entries',
  prefix: 'espalier:cache:',
  maxSize: 32_000_000,
  lease: undefined,
} satisfies CacheConfig

export function resolveCacheConfig(given: unknown): CacheSettings {
  const config = resolveSettings<CacheConfig>('cache', DEFAULTS, given) as Required<CacheConfig>
  if (!['memory', 'database', 'redis'].includes(config.driver)) {
    throw invalidSetting('cache.driver', `must be 'memory', 'database' or 'redis'.`)
  }
  if (!Number.isSafeInteger(config.maxSize) || config.maxSize < 1000) {
    throw invalidSetting('cache.maxSize', 'must be a whole number of at least 1000.')
  }
  const lease = milliseconds(config.lease ?? '10s', 'The setting cache.lease')
  if (lease < SHORTEST_LEASE || lease > LONGEST_TIMER) {
    throw invalidSetting('cache.lease', `must be between ${SHORTEST_LEASE} ms and 24 days.`)
  }
  return { ...config, lease }
}
