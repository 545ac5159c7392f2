import { invalidSetting, resolveSettings } from '../container/settings.js'
import type { HttpContext } from '../http/http-context.js'
import { type AbstractConstructor, isPlainObject } from '../support/types.js'

export interface GuardConfig {
  /** `session`, `token`, or a name given to `extend`. */
  driver: string
  provider?: string
  /** Token guard: the word before the token in the Authorization header. */
  scheme?: string
  /** Minutes that a new token, or a session guard's remember cookie, lasts. */
  expiration?: number
  /** Token guard: where the tokens are kept. */
  table?: string
  connection?: string
  [setting: string]: unknown
}

export interface UserProviderConfig {
  /** `eloquent`, `database`, or a name given to `provider`. */
  driver: string
  model?: AbstractConstructor
  table?: string
  connection?: string
  /** Database provider: the id's column. */
  key?: string
  [setting: string]: unknown
}

type RedirectTarget = string | ((context: HttpContext) => string | null)

export interface AuthConfig {
  defaults?: { guard?: string; provider?: string }
  guards?: Record<string, GuardConfig>
  providers?: Record<string, UserProviderConfig>
  /** Where `auth` sends guests, `guest` sends users, and `password.confirm` asks for the password. */
  redirects?: { guests?: RedirectTarget; users?: RedirectTarget; confirm?: RedirectTarget }
  /** Seconds for which a confirmed password counts. */
  passwordTimeout?: number
}

export type ResolvedAuthConfig = Required<AuthConfig> & { defaults: { guard: string; provider: string } }

export const TOKENS_TABLE = 'personal_access_tokens'

const DEFAULT_GUARDS = { web: { driver: 'session' }, api: { driver: 'token' } }

/** What each built-in driver takes. A driver of the application's own takes anything. */
const DRIVER_SETTINGS: Record<string, Record<string, object>> = {
  guards: {
    session: { provider: '', expiration: 0 },
    token: { provider: '', expiration: 0, scheme: '', table: '', connection: '' },
  },
  providers: {
    eloquent: { model: Object },
    database: { table: '', connection: '', key: '' },
  },
}

function checkEntry(list: 'guards' | 'providers', name: string, entry: unknown): void {
  const path = `auth.${list}.${name}`
  if (!isPlainObject(entry) || typeof entry.driver !== 'string') {
    throw invalidSetting(path, `needs a driver, as { driver: '${Object.keys(DRIVER_SETTINGS[list]!)[0]}' }.`)
  }
  const settings = DRIVER_SETTINGS[list]![entry.driver]
  if (!settings) return
  resolveSettings(path, { driver: '', ...settings }, entry)
  const { expiration = 1, scheme = 'Bearer' } = entry as GuardConfig
  if (!(expiration > 0 && expiration < Infinity)) {
    throw invalidSetting(`${path}.expiration`, 'must be a number of minutes above zero, or left out.')
  }
  if (!/^[\w-]+$/.test(scheme)) throw invalidSetting(`${path}.scheme`, `must be one word, as 'Token'.`)
}

export function resolveAuthConfig(given: unknown): ResolvedAuthConfig {
  const [first = 'users', ...others] = Object.keys((given as AuthConfig | undefined)?.providers ?? {})
  const defaults: ResolvedAuthConfig = {
    defaults: { guard: 'web', provider: others.length > 0 ? 'users' : first },
    guards: {},
    providers: {},
    redirects: { guests: undefined, users: undefined, confirm: undefined },
    passwordTimeout: 3 * 60 * 60,
  }
  const config = resolveSettings('auth', defaults, given)
  for (const list of ['guards', 'providers'] as const) {
    for (const [name, entry] of Object.entries(config[list])) checkEntry(list, name, entry)
  }
  for (const [name, target] of Object.entries(config.redirects)) {
    if (/^(string|function|undefined)$/.test(typeof target)) continue
    throw invalidSetting(`auth.redirects.${name}`, 'must be a path, or a function that gives one.')
  }
  const guards = Object.entries<GuardConfig>({ ...DEFAULT_GUARDS, ...config.guards }).map(
    ([name, guard]) => [name, { ...guard, provider: guard.provider ?? config.defaults.provider }] as const,
  )
  return {
    ...config,
    guards: Object.fromEntries(guards),
    providers: { users: { driver: 'eloquent' }, ...config.providers },
  }
}
