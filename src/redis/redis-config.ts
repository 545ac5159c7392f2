import type { ConnectionOptions } from 'node:tls'
import { env } from '../container/env.js'
import { invalidSetting, resolveSettings } from '../container/settings.js'
import { isPlainObject } from '../support/types.js'

export interface RedisConfig {
  /** REDIS_URL by default. It replaces `host` and `port`. Any other setting that is stated wins over it. */
  url: string
  host: string
  port: number
  username: string
  /** A function is asked for each new connection. */
  password: string | (() => string | Promise<string>)
  database: number
  /** Whether to use TLS, or Node's options for it, such as `ca`. On by default with a `rediss://` URL. */
  ssl: boolean | ConnectionOptions | undefined
  /** Milliseconds that Redis gets to answer, connecting included. */
  timeout: number
  /** Further options for the redis package's `createClient`. */
  options: Record<string, unknown>
}

export function resolveRedisConfig(given: unknown): RedisConfig {
  const { host, port, password } = Object(given) as Partial<RedisConfig>
  const defaults: RedisConfig = {
    url: (host ?? port) ? '' : env('REDIS_URL', ''),
    host: '127.0.0.1',
    port: 6379,
    username: '',
    password: typeof password === 'function' ? password : '',
    database: 0,
    ssl: undefined,
    timeout: 2000,
    options: {},
  }
  const config = resolveSettings('redis', defaults, given)
  if (config.url && !(/^rediss?:\/\//.test(config.url) && URL.canParse(config.url))) {
    throw invalidSetting('redis.url', `is no Redis URL. Write it as 'redis://127.0.0.1:6379'.`)
  }
  if (config.ssl !== undefined && typeof config.ssl !== 'boolean' && !isPlainObject(config.ssl)) {
    throw invalidSetting('redis.ssl', 'must be true, false or options for TLS, such as { ca }.')
  }
  if (config.timeout <= 0)
    throw invalidSetting('redis.timeout', 'must be above zero. Give it in milliseconds.')
  return config
}
