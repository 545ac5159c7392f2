import { ThrottleLogins } from '../../auth/middleware/throttle-logins.js'
import { ThrottleRequests } from '../../auth/middleware/throttle-requests.js'
import { Counters, resolveRateLimitConfig } from '../../auth/throttling/counters.js'
import { RateLimits } from '../../auth/throttling/rate-limiter.js'
import { MiddlewareRegistry } from '../../http/middleware/middleware-registry.js'
import { RedisConnection } from '../../redis/redis-connection.js'
import { ServiceProvider } from '../service-provider.js'

export class RateLimitProvider extends ServiceProvider {
  override register(): void {
    const app = this.$app
    const counters = new Counters(
      app.config.resolve('rateLimit', resolveRateLimitConfig),
      app.make(RedisConnection),
    )
    app.instance(Counters, counters).instance(RateLimits, new RateLimits(counters))
    app.make(MiddlewareRegistry).provide(ThrottleRequests, ThrottleLogins)
  }
}
