import { resolveRedisConfig } from '../../redis/redis-config.js'
import { RedisConnection } from '../../redis/redis-connection.js'
import { ServiceProvider } from '../service-provider.js'

export class RedisProvider extends ServiceProvider {
  #connection: RedisConnection | undefined

  override register(): void {
    this.#connection = new RedisConnection(this.$app.config.resolve('redis', resolveRedisConfig))
    this.$app.instance(RedisConnection, this.#connection)
  }

  override shutdown(): void {
    this.#connection?.close()
  }
}
