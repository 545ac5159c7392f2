import type { Clock } from '../../container/clock.js'
import { invalidSetting } from '../../container/settings.js'
import type { AuthManager } from '../auth-manager.js'
import { TableUserProvider } from '../users/table-user-provider.js'
import type { AccountSettings } from './accounts-config.js'

/** A mail with one link in it. */
export interface LinkMail {
  /** The application's view of this name takes the place of these words. */
  view: string
  subject: string
  intro: string
  label: string
  outro: string
}

/** What account recovery needs of its application. */
export abstract class AccountHost {
  abstract readonly settings: AccountSettings
  abstract readonly auth: AuthManager
  abstract readonly clock: Clock
  /** The whole address of a path, which never comes from a request. */
  abstract urlOf(path: string): string
  abstract send(user: object, mail: LinkMail, url: string): Promise<void>
}

export function providerNameOf({ settings, auth }: AccountHost): string {
  return settings.provider ?? auth.config.defaults.provider
}

export function usersOf(host: AccountHost): TableUserProvider {
  const provider = host.auth.createUserProvider(providerNameOf(host))
  if (provider instanceof TableUserProvider) return provider
  throw invalidSetting(
    'accounts.provider',
    `must name a user provider whose driver is 'eloquent' or 'database'.`,
  )
}

export function emailOf(user: object): string {
  return String((user as { email?: unknown }).email)
}
