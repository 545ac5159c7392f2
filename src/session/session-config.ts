import { env } from '../container/env.js'
import { invalidSetting, resolveSettings } from '../container/settings.js'
import { COOKIE_NAME, isHostCookie } from '../http/cookies/cookie-header.js'
import { isPlainObject } from '../support/types.js'
import type { ExpressSessionStore } from './stores/contracts.js'

export interface SessionConfig {
  /** `file`, `memory`, `database`, `redis`, `memcached`, or a name given to `extend`. SESSION_DRIVER by default. */
  driver: string
  /** An express-session store, which is used instead of the driver. */
  store: ExpressSessionStore | undefined
  /** Minutes that a session may lie idle. */
  lifetime: number
  /** Makes the cookie end with the browser. */
  expireOnClose: boolean
  /** Milliseconds that the store gets for each read or write. */
  timeout: number
  /** The most bytes that one stored session may take. */
  maxSize: number

  /** The cookie's name. */
  cookie: string
  path: string
  domain: string | undefined
  /** By default, the cookie is secure when the request is. */
  secure: boolean | undefined
  httpOnly: boolean
  sameSite: 'lax' | 'strict' | 'none'
  partitioned: boolean

  /** The file driver's folder, from the application's root. */
  files: string | undefined
  /** The database driver's connection and table. */
  connection: string | undefined
  table: string
  /** Starts each key in Redis and Memcached. */
  prefix: string
  /** `host:port` of each Memcached server, separated by commas. MEMCACHED_URL by default. */
  memcached: string
}

export interface CsrfConfig {
  /** Paths or whole URLs that need no token. `*` stands for any text. */
  except: string[]
  /** The cookie from which scripts can read the token. Empty for none. */
  cookie: string
}

function check(holds: boolean, path: string, problem: string): void {
  if (!holds) throw invalidSetting(path, problem)
}

/** What express-session and connect-redis take, and where it goes here. */
function refuseMisplaced({ cookie, secret, redis, url }: Record<string, unknown>): void {
  check(
    !isPlainObject(cookie),
    'session.cookie',
    `is the cookie's name. Its attributes stand beside it, as session.secure and session.lifetime.`,
  )
  check(secret === undefined, 'session.secret', 'does not exist. The cookie is signed with app.key.')
  check(
    (redis ?? url) === undefined,
    `session.${redis ? 'redis' : 'url'}`,
    'does not exist. Redis has a section of its own: set redis.url.',
  )
}

export function resolveSessionConfig(given: unknown): SessionConfig {
  if (isPlainObject(given)) refuseMisplaced(given)
  const defaults: SessionConfig = {
    driver: env('SESSION_DRIVER', 'file'),
    store: undefined,
    lifetime: 120,
    expireOnClose: false,
    timeout: 2500,
    maxSize: 1_000_000,
    cookie: 'espalier_session',
    path: '/',
    domain: undefined,
    secure: undefined,
    httpOnly: true,
    sameSite: 'lax',
    partitioned: false,
    files: undefined,
    connection: undefined,
    table: 'sessions',
    prefix: 'sess:',
    memcached: env('MEMCACHED_URL', '127.0.0.1:11211'),
  }
  const config = resolveSettings('session', defaults, given)
  for (const name of ['lifetime', 'timeout', 'maxSize'] as const) {
    check(
      config[name] > 0 && config[name] < Infinity,
      `session.${name}`,
      'must be a finite number above zero.',
    )
  }
  for (const name of ['domain', 'files', 'connection'] as const) {
    check(typeof (config[name] ?? '') === 'string', `session.${name}`, 'must be a string, or left out.')
  }
  check(typeof (config.secure ?? false) === 'boolean', 'session.secure', 'must be true, false or left out.')
  check(
    ['lax', 'strict', 'none'].includes(config.sameSite),
    'session.sameSite',
    `must be 'lax', 'strict' or 'none'.`,
  )
  check(
    COOKIE_NAME.test(config.cookie),
    'session.cookie',
    'is no cookie name. Use letters, digits and underscores.',
  )
  return config
}

export function resolveCsrfConfig(given: unknown): CsrfConfig {
  const config = resolveSettings<CsrfConfig>('csrf', { except: [], cookie: 'XSRF-TOKEN' }, given)
  check(
    config.except.every((pattern) => typeof pattern === 'string'),
    'csrf.except',
    `must list strings, as ['hooks/*'].`,
  )
  check(
    !config.cookie || COOKIE_NAME.test(config.cookie),
    'csrf.cookie',
    `is no cookie name. Give '' for no cookie.`,
  )
  return config
}

/** Both cookies take the session's domain and path. */
export function checkHostCookies({ cookie, domain, path }: SessionConfig, csrf: CsrfConfig): void {
  const name = [cookie, csrf.cookie].find(isHostCookie)
  if (name === undefined) return
  const problem = `would make browsers drop the cookie '${name}'. Leave it out, or rename the cookie.`
  check(!domain, 'session.domain', problem)
  check(path === '/', 'session.path', problem)
}

/** In milliseconds. */
export function lifetimeOf(config: SessionConfig): number {
  return Math.ceil(config.lifetime * 60_000)
}
