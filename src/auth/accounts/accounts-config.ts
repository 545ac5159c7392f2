import { invalidSetting, resolveSettings } from '../../container/settings.js'
import { type Duration, milliseconds } from '../../support/duration.js'

/** What config/accounts.ts may say. */
export interface AccountsConfig {
  /** The user provider. By default that of `auth.defaults`. */
  provider?: string
  /** The table of reset tokens, on the users' connection. Default `password_resets`. */
  table?: string
  /** Where the links lead. Each gets its token as one more segment. Default `/reset-password` and `/verify-email`. */
  resetPath?: string
  verifyPath?: string
  /** How long the links work. Default an hour and a day. */
  resetLifetime?: Duration
  verifyLifetime?: Duration
}

export interface AccountSettings {
  provider: string | undefined
  table: string
  resetPath: string
  verifyPath: string
  resetLifetime: number
  verifyLifetime: number
}

const DEFAULTS: AccountsConfig = {
  provider: undefined,
  table: 'password_resets',
  resetPath: '/reset-password',
  verifyPath: '/verify-email',
  resetLifetime: undefined,
  verifyLifetime: undefined,
}

export function resolveAccountsConfig(given: unknown): AccountSettings {
  const config = resolveSettings('accounts', DEFAULTS, given) as AccountSettings
  for (const name of ['resetPath', 'verifyPath'] as const) {
    if (!/^\/\w/.test(config[name]))
      throw invalidSetting(`accounts.${name}`, `must be a path, such as '${DEFAULTS[name]}'.`)
  }
  return {
    ...config,
    resetLifetime: milliseconds(config.resetLifetime ?? '1h', 'The setting accounts.resetLifetime'),
    verifyLifetime: milliseconds(config.verifyLifetime ?? '1d', 'The setting accounts.verifyLifetime'),
  }
}
