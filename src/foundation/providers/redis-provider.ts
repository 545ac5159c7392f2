import { Logger } from '../../container/logger.js'
import { ignoredParameters } from '../../redis/client-options.js'
import { resolveRedisConfig } from '../../redis/redis-config.js'
import { RedisConnection } from '../../redis/redis-connection.js'
import { ServiceProvider } from '../service-provider.js'

export class RedisProvider extends ServiceProvider {
  #connection: RedisConnection | undefined

  override register(): void {
    this.#connection = new RedisConnection(this.$app.config.resolve('redis', resolveRedisConfig))
    this.$app.instance(RedisConnection, this.#connection)
  }

  override boot(): void {
    for (const name of ignoredParameters(this.$app.config.get('redis.url'))) {
      this.$app
        .make(Logger)
        .warn(`The parameter '${name}' of the Redis URL has no effect. State it in the redis settings.`)
    }
  }

  override shutdown(): void {
    this.#connection?.close()
  }
}
