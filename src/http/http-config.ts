import { resolveSettings } from '../container/settings.js'
import type { CookieSettings } from './cookies/cookie-policy.js'
import { DEFAULT_LIMITS, type Limits } from './input/limits.js'
import type { MiddlewareClass, MiddlewareFunction, MiddlewareReference } from './middleware/types.js'

export interface HttpConfig {
  /** Runs for every request, also one that matches no route. */
  middleware: MiddlewareReference[]
  groups: Record<string, MiddlewareReference[]>
  /** Names for middleware that has no decorator to carry one. */
  aliases: Record<string, MiddlewareClass | MiddlewareFunction>
  /** Route middleware that runs in this order, however a route lists it. */
  priority: MiddlewareReference[]
  limits: Limits
  cookies: CookieSettings
  /** Milliseconds that running requests get to finish when the application closes. */
  shutdownTimeout: number
}

const DEFAULT_GROUPS: HttpConfig['groups'] = { web: ['cookies', 'session', 'csrf'], api: [] }

const DEFAULTS: HttpConfig = {
  middleware: [],
  groups: {},
  aliases: {},
  priority: ['cookies', 'session', 'csrf'],
  limits: DEFAULT_LIMITS,
  cookies: { except: [], path: '/', domain: undefined, secure: undefined, sameSite: undefined },
  shutdownTimeout: 10_000,
}

export function resolveHttpConfig(given: unknown): HttpConfig {
  const config = resolveSettings('http', DEFAULTS, given)
  return { ...config, groups: { ...DEFAULT_GROUPS, ...config.groups } }
}
