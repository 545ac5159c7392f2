import type { Awaitable } from '../../support/types.js'
import type { UserId } from '../auth-user.js'

export type Credentials = Record<string, unknown>

type Found = Awaitable<object | null | undefined>

/** Finds users for a guard. */
export interface UserProvider {
  retrieveById(id: UserId): Found
  /** The user with this id, if this is their stored remember token. */
  retrieveByToken(id: UserId, token: string): Found
  updateRememberToken(user: object, token: string): unknown
  /** Finds by all but the password. */
  retrieveByCredentials(credentials: Credentials): Found
  validateCredentials(user: object, credentials: Credentials): Awaitable<boolean>
  /** Stores a new hash of the password if the old one is outdated, or if forced. False refuses the login. */
  rehashPasswordIfRequired?(user: object, credentials: Credentials, force?: boolean): unknown
}
