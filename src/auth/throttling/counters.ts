import { createRequire } from 'node:module'
import type * as Flexible from 'rate-limiter-flexible'
import { env } from '../../container/env.js'
import { invalidSetting, resolveSettings } from '../../container/settings.js'
import type { RedisConnection } from '../../redis/redis-connection.js'
import { sha256 } from '../../crypto/secrets.js'

export interface RateLimitConfig {
  /** RATE_LIMIT_STORE by default. Memory counts for one process only. */
  store: 'memory' | 'redis'
  /** Starts each key in Redis. */
  prefix: string
}

export function resolveRateLimitConfig(given: unknown): RateLimitConfig {
  const defaults = { store: env('RATE_LIMIT_STORE', 'memory'), prefix: 'throttle:' } as RateLimitConfig
  const config = resolveSettings('rateLimit', defaults, given)
  if (['memory', 'redis'].includes(config.store)) return config
  throw invalidSetting('rateLimit.store', `is '${config.store}'. Use 'memory' or 'redis'.`)
}

export interface Count {
  hits: number
  /** Until the count starts again. */
  seconds: number
}

type Limiter = Flexible.RateLimiterAbstract

/** The limiters only count. The limit comes with each question, so that one count can serve a limit that varies. */
const COUNT_ONLY = { points: 1, duration: 60, keyPrefix: '' }

const require = createRequire(import.meta.url)

function countOf({ consumedPoints, msBeforeNext }: Flexible.RateLimiterRes): Count {
  return { hits: consumedPoints, seconds: Math.max(1, Math.ceil(msBeforeNext / 1000)) }
}

/** Counts in fixed windows, atomically. Keys are hashed, which bounds their size and keeps addresses out of Redis. */
export class Counters {
  readonly #config: RateLimitConfig
  readonly #redis: RedisConnection
  #memory: Limiter | undefined
  #generation = ''

  /** @internal */
  constructor(config: RateLimitConfig, redis: RedisConnection) {
    this.#config = config
    this.#redis = redis
  }

  async add(key: string, seconds: number, amount: number = 1): Promise<Count> {
    const options = { customDuration: Math.ceil(seconds) }
    return countOf(await this.#using((limiter) => limiter.penalty(this.#stored(key), amount, options)))
  }

  async read(key: string): Promise<Count> {
    const result = await this.#using((limiter) => limiter.get(this.#stored(key)))
    return result && result.msBeforeNext > 0 ? countOf(result) : { hits: 0, seconds: 0 }
  }

  async clear(key: string): Promise<void> {
    await this.#using((limiter) => limiter.delete(this.#stored(key)))
  }

  /** Starts every count again, for the test kit. The old counts are left to expire. */
  startOver(generation: string): void {
    this.#generation = generation
  }

  #stored(key: string): string {
    return this.#config.prefix + sha256(this.#generation + key)
  }

  #using<T>(work: (limiter: Limiter) => Promise<T>): Promise<T> {
    if (this.#config.store === 'memory') {
      const Memory =
        require('rate-limiter-flexible/lib/RateLimiterMemory.js') as typeof Flexible.RateLimiterMemory
      return work((this.#memory ??= new Memory(COUNT_ONLY)))
    }
    const Redis = require('rate-limiter-flexible/lib/RateLimiterRedis.js') as typeof Flexible.RateLimiterRedis
    return this.#redis.run((storeClient) =>
      work(new Redis({ ...COUNT_ONLY, storeClient, useRedisPackage: true })),
    )
  }
}
