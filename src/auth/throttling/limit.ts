import type { HttpContext } from '../../http/http-context.js'
import { EspalierError } from '../../support/espalier-error.js'

/** Timers, which end a count in memory, do not reach further. */
const LONGEST_WINDOW = 24 * 24 * 60 * 60

export function checkLimit(attempts: number, seconds: number): void {
  if (attempts >= 0 && seconds > 0 && seconds <= LONGEST_WINDOW) return
  throw new EspalierError(
    'E_INVALID_LIMIT',
    `A rate limit of ${attempts} in ${seconds} seconds cannot be kept. ` +
      `Give a number of attempts, and a time above zero and of at most 24 days.`,
  )
}

/** How many requests a named limiter lets through, and whose requests count together. */
export class Limit {
  /** @internal */
  key = ''
  /** @internal */
  refusal: ((context: HttpContext) => unknown) | undefined

  private constructor(
    /** @internal */
    readonly attempts: number,
    /** @internal */
    readonly seconds: number,
  ) {
    checkLimit(attempts, seconds)
  }

  static perSecond(attempts: number, seconds: number = 1): Limit {
    return new Limit(attempts, seconds)
  }

  static perMinute(attempts: number, minutes: number = 1): Limit {
    return new Limit(attempts, minutes * 60)
  }

  static perMinutes(minutes: number, attempts: number): Limit {
    return Limit.perMinute(attempts, minutes)
  }

  static perHour(attempts: number, hours: number = 1): Limit {
    return Limit.perMinute(attempts, hours * 60)
  }

  static perDay(attempts: number, days: number = 1): Limit {
    return Limit.perHour(attempts, days * 24)
  }

  static none(): Limit {
    return new Limit(Infinity, 1)
  }

  /** Counts each key apart. Without it, all clients share the limit. */
  by(key: unknown): this {
    this.key = typeof key === 'object' ? JSON.stringify(key) : String(key as string)
    return this
  }

  /** Answers a refused request as an action does. The status and the headers are already set. */
  response(refusal: (context: HttpContext) => unknown): this {
    this.refusal = refusal
    return this
  }
}
