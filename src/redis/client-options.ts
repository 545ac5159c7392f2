import { isIP } from 'node:net'
import { unescape } from 'node:querystring'
import type { RedisConfig } from './redis-config.js'

/** For the redis package's `createClient`. */
export interface ClientOptions {
  socket: Record<string, unknown>
  [option: string]: unknown
}

type Address = Pick<RedisConfig, 'host' | 'port'> &
  Partial<Pick<RedisConfig, 'username' | 'password' | 'database' | 'ssl'>>

const TLS_PARAMETERS = ['ssl', 'tls']

function readUrl(text: string): Address {
  const { protocol, hostname, port, username, password, pathname, searchParams } = new URL(text)
  const asksForTls = (name: string): boolean => !['false', '0'].includes(searchParams.get(name) ?? 'false')
  return {
    host: hostname.replace(/^\[(.*)\]$/, '$1'),
    port: Number(port || 6379),
    // Unlike decodeURIComponent, this keeps a % that starts no escape.
    username: unescape(username),
    password: unescape(password),
    database: Number(pathname.slice(1)),
    ssl: protocol === 'rediss:' || TLS_PARAMETERS.some(asksForTls),
  }
}

/** The names in the URL's query string that have no effect. */
export function ignoredParameters(url: string | undefined): string[] {
  const names = url ? [...new URL(url).searchParams.keys()] : []
  return names.filter((name) => !TLS_PARAMETERS.includes(name))
}

function credentialsProvider(
  username: string | undefined,
  password: RedisConfig['password'] | undefined,
): object {
  return {
    type: 'async-credentials-provider',
    credentials: async () => ({
      username: username || undefined,
      password: typeof password === 'function' ? await password() : password,
    }),
  }
}

/**
 * Lays the settings over the URL, and `options` over both. The client never sees the URL, as it would let that win.
 * An empty setting, or database 0, counts as not stated.
 */
export function clientOptions(config: RedisConfig): ClientOptions {
  const { url = config.url, socket, ...options } = config.options as Partial<ClientOptions & RedisConfig>
  const address: Address = url ? readUrl(url) : { host: config.host, port: config.port }
  const username = options.username || config.username || address.username
  const password = options.password || config.password || address.password
  const database = config.database || address.database
  const ssl = config.ssl ?? address.ssl
  const { host, port } = address

  if (Number.isNaN(database)) throw new Error(`the URL's path is not the number of a database`)
  return {
    ...((username || password) && { credentialsProvider: credentialsProvider(username, password) }),
    ...(database && { database }),
    ...options,
    socket: {
      host,
      port,
      // A service with many tenants behind one address tells them apart by this name.
      ...(ssl && { tls: true, servername: isIP(host) ? undefined : host }),
      ...(typeof ssl === 'object' && ssl),
      ...socket,
      connectTimeout: config.timeout,
    },
  }
}
