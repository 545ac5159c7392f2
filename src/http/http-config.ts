import { tmpdir } from 'node:os'
import { invalidSetting, resolveSettings } from '../container/settings.js'
import type { CookieSettings } from './cookies/cookie-policy.js'
import { type BodySettings, DEFAULT_LIMITS } from './input/limits.js'
import type { MiddlewareClass, MiddlewareFunction, MiddlewareReference } from './middleware/types.js'
import type { Request } from './request/request.js'
import { PROXY_HEADERS } from './trust/forwarded.js'

/** The token of the `http` section. */
export const HTTP_CONFIG: symbol = Symbol('http')

/** The token of the setting `app.url`. */
export const APP_URL: symbol = Symbol('app.url')

/** A field by its dot path, or a test for a whole request. */
export type InputException = string | ((request: Request) => boolean)

export type HostPattern = string | RegExp

export interface HttpConfig extends BodySettings {
  /** Runs for every request, also one that matches no route. */
  middleware: MiddlewareReference[]
  groups: Record<string, MiddlewareReference[]>
  /** Names for middleware that has no decorator to carry one. */
  aliases: Record<string, MiddlewareClass | MiddlewareFunction>
  /** Route middleware that runs in this order, however a route lists it. */
  priority: MiddlewareReference[]
  cookies: CookieSettings
  trimStrings: { except: InputException[] }
  convertEmptyStringsToNull: { except: InputException[] }
  trustProxies: { at: string | string[] | undefined; headers: number }
  trustHosts: { at: HostPattern[] | (() => HostPattern[]) | undefined; subdomains: boolean }
  /** `directory` is public/ by default, and false for none. `maxAge` is in seconds. */
  static: { directory: string | false | undefined; maxAge: number }
  /** Paths that are still served in maintenance mode. `*` is a wildcard. */
  maintenance: { except: string[] }
  /** With replicas: how long a cookie marks a client that has written, and which clients return cookies. */
  readYourWrites: { minutes: number; keepsCookies: (request: Request) => boolean }
  /** Milliseconds that a closing application goes on serving, so that a load balancer can see it is not ready. */
  shutdownDelay: number
  /** Milliseconds that idle connections then stay open, for a request that is already on its way. */
  shutdownLinger: number
  /** Milliseconds that running requests get to finish when the application closes. */
  shutdownTimeout: number
}

const DEFAULT_GROUPS: HttpConfig['groups'] = { web: ['cookies', 'session', 'csrf', 'auth.session'], api: [] }

const DEFAULTS: HttpConfig = {
  middleware: ['trimStrings', 'convertEmptyStringsToNull'],
  groups: {},
  aliases: {},
  priority: [
    'cookies',
    'session',
    'csrf',
    'auth.session',
    'throttle.login',
    'auth',
    'auth.basic',
    'auth.optional',
    'guest',
    'throttle',
    'abilities',
    'ability',
    'password.confirm',
    'can',
  ],
  limits: DEFAULT_LIMITS,
  cookies: { except: [], path: '/', domain: undefined, secure: undefined, sameSite: undefined },
  uploadDirectory: tmpdir(),
  trimStrings: { except: [] },
  convertEmptyStringsToNull: { except: [] },
  trustProxies: {
    at: undefined,
    headers: PROXY_HEADERS.for | PROXY_HEADERS.host | PROXY_HEADERS.proto | PROXY_HEADERS.port,
  },
  trustHosts: { at: undefined, subdomains: true },
  static: { directory: undefined, maxAge: 0 },
  maintenance: { except: [] },
  readYourWrites: {
    minutes: 10,
    keepsCookies: (request) => request.hasHeader('cookie') && !request.hasHeader('authorization'),
  },
  shutdownDelay: 0,
  shutdownLinger: 0,
  shutdownTimeout: 10_000,
}

export function resolveHttpConfig(given: unknown, isProduction: boolean): HttpConfig {
  const config = resolveSettings(
    'http',
    { ...DEFAULTS, ...(isProduction && { shutdownLinger: 1000 }) },
    given,
  )
  for (const [name, limit] of Object.entries(config.limits)) {
    if (!Number.isInteger(limit) || limit < 0)
      throw invalidSetting(`http.limits.${name}`, `is ${limit}. Give a whole number.`)
  }
  if (config.limits.validationErrors === 0)
    throw invalidSetting(
      'http.limits.validationErrors',
      'is 0, which would let everything pass. Give 1 or more.',
    )
  return {
    ...config,
    groups: { ...DEFAULT_GROUPS, ...config.groups },
    // Copies, as skipWhen() adds to them and applications share the defaults and the config files.
    trimStrings: { except: [...config.trimStrings.except] },
    convertEmptyStringsToNull: { except: [...config.convertEmptyStringsToNull.except] },
  }
}
