import type { HttpContext, MiddlewareContext } from '../../http/http-context.js'
import { Middleware } from '../../http/middleware/decorators.js'
import { EspalierError } from '../../support/espalier-error.js'
import { clientAddress } from '../throttling/client-address.js'
import { Counters } from '../throttling/counters.js'
import { showLimit, tooMany } from '../throttling/limit-headers.js'
import { Limit } from '../throttling/limit.js'
import { RateLimits } from '../throttling/rate-limiter.js'

/** `60`, or `10|60` for guests and users. */
const ATTEMPTS = /^(\d+)(?:\|(\d+))?$/

/** `throttle:60,1` for each user or address, or `throttle:<name>` for a named limiter. */
@Middleware('throttle')
export class ThrottleRequests {
  readonly #limiters: RateLimits
  readonly #counters: Counters

  constructor(limiters: RateLimits, counters: Counters) {
    this.#limiters = limiters
    this.#counters = counters
  }

  async handle(context: MiddlewareContext, name = '60', minutes = '1', prefix = ''): Promise<unknown> {
    for (const limit of await this.#limitsOf(context, name, Number(minutes))) {
      if (limit.attempts === Infinity) continue
      const key = JSON.stringify([name, prefix, limit.attempts, limit.seconds, limit.key])
      const count = await this.#counters.add(key, limit.seconds)
      showLimit(context.response, limit.attempts, count)
      if (count.hits <= limit.attempts) continue

      const error = tooMany('requests', count)
      if (!limit.refusal) throw error
      context.response.status(429).withHeaders(error.headers)
      return limit.refusal(context)
    }
    return context.next()
  }

  async #limitsOf(context: HttpContext, name: string, minutes: number): Promise<Limit[]> {
    const [, guests, users = guests] = ATTEMPTS.exec(name) ?? []
    if (guests === undefined) {
      const limits = [await this.#limiters.named(name)(context)].flat()
      if (limits.every((limit) => limit instanceof Limit)) return limits
      throw new EspalierError(
        'E_INVALID_LIMIT',
        `The rate limiter '${name}' gave no Limit. Return Limit.perMinute(60), a list of limits, or Limit.none().`,
      )
    }
    const guard = context.auth.guard()
    const id = await guard.id()
    if (id === null) return [Limit.perMinute(Number(guests), minutes).by(clientAddress(context))]
    return [Limit.perMinute(Number(users), minutes).by([guard.name, String(id)])]
  }
}
