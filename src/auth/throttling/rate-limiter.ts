import { createFacade } from '../../container/facade.js'
import type { HttpContext } from '../../http/http-context.js'
import { didYouMean } from '../../support/did-you-mean.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Awaitable } from '../../support/types.js'
import type { Counters } from './counters.js'
import { checkLimit, type Limit } from './limit.js'

type NamedLimiter = (context: HttpContext) => Awaitable<Limit | Limit[]>

/** An application's named limiters, and counts for anything else that should not happen too often. */
export class RateLimits {
  readonly #counters: Counters
  readonly #named = new Map<string, NamedLimiter>()

  /** @internal */
  constructor(counters: Counters) {
    this.#counters = counters
  }

  /** Defines what `throttle:<name>` allows. */
  for(name: string, limiter: NamedLimiter): this {
    this.#named.set(name, limiter)
    return this
  }

  /** Runs the work and gives its result, or false past the limit. Parallel calls cannot exceed it. */
  async attempt<T>(
    key: string,
    attempts: number,
    work: () => T,
    seconds: number = 60,
  ): Promise<Awaited<T> | boolean> {
    checkLimit(attempts, seconds)
    return (await this.hit(key, seconds)) <= attempts && ((await work()) ?? true)
  }

  /** Counts one, and gives the count. */
  hit(key: string, seconds?: number): Promise<number> {
    return this.increment(key, seconds)
  }

  async increment(key: string, seconds: number = 60, amount: number = 1): Promise<number> {
    checkLimit(0, seconds)
    return (await this.#counters.add(`key:${key}`, seconds, amount)).hits
  }

  async attempts(key: string): Promise<number> {
    return (await this.#counters.read(`key:${key}`)).hits
  }

  async tooManyAttempts(key: string, attempts: number): Promise<boolean> {
    return (await this.attempts(key)) >= attempts
  }

  async remaining(key: string, attempts: number): Promise<number> {
    return Math.max(0, attempts - (await this.attempts(key)))
  }

  /** Seconds until the count starts again. */
  async availableIn(key: string): Promise<number> {
    return (await this.#counters.read(`key:${key}`)).seconds
  }

  clear(key: string): Promise<void> {
    return this.#counters.clear(`key:${key}`)
  }

  /** @internal */
  named(name: string): NamedLimiter {
    const limiter = this.#named.get(name)
    if (limiter) return limiter
    throw new EspalierError(
      'E_UNKNOWN_LIMITER',
      `There is no rate limiter named '${name}'.${didYouMean(name, this.#named.keys())} Define it in a provider's ` +
        `boot() with RateLimiter.for('${name}', ...), or give numbers: throttle:60,1. For a login, use throttle.login.`,
    )
  }
}

export const RateLimiter: RateLimits = createFacade('RateLimiter', RateLimits)
