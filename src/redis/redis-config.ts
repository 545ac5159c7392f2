import { env } from '../container/env.js'
import { invalidSetting, resolveSettings } from '../container/settings.js'

export interface RedisConfig {
  /** REDIS_URL by default. When it is set, `host` and `port` are not used. */
  url: string
  host: string
  port: number
  username: string
  password: string
  database: number
  /** Milliseconds that Redis gets to answer, connecting included. */
  timeout: number
  /** Further options for the redis package's `createClient`, such as TLS certificates under `socket`. */
  options: Record<string, unknown>
}

export function resolveRedisConfig(given: unknown): RedisConfig {
  const { host, port } = Object(given) as Partial<RedisConfig>
  const defaults: RedisConfig = {
    url: (host ?? port) ? '' : env('REDIS_URL', ''),
    host: '127.0.0.1',
    port: 6379,
    username: '',
    password: '',
    database: 0,
    timeout: 2000,
    options: {},
  }
  const config = resolveSettings('redis', defaults, given)
  if (config.url && !(/^rediss?:\/\//.test(config.url) && URL.canParse(config.url))) {
    throw invalidSetting('redis.url', `is no Redis URL. Write it as 'redis://127.0.0.1:6379'.`)
  }
  if (config.timeout <= 0)
    throw invalidSetting('redis.timeout', 'must be above zero. Give it in milliseconds.')
  return config
}
