import type { Response } from '../../http/response/response.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { AuthUser, UserId } from '../auth-user.js'
import { Attempting, Failed } from '../events.js'
import type { AccessToken, NewAccessToken } from '../tokens/access-token.js'
import { IdentifyingGuard } from './identifying-guard.js'

/** What `auth.guard(name)` gives. A guard that keeps no session, or no tokens, refuses the methods that need them. */
export abstract class AuthGuard extends IdentifyingGuard {
  /**
   * Logs in whoever the credentials belong to, and gives false if they are wrong.
   * @example
   * if (await auth.attempt(request.only('email', 'password'))) redirect.intended('/')
   */
  async attempt(credentials: object, remember: boolean = false): Promise<boolean> {
    return this.attemptWhen(credentials, () => true, remember)
  }

  /** As `attempt`, for a user who also passes the test. */
  async attemptWhen(
    credentials: object,
    passes: (user: AuthUser) => unknown,
    remember = false,
  ): Promise<boolean> {
    await this.raise(new Attempting(this.name, credentials, remember))
    let named: object | null = null
    const user = await this.ownerOf(credentials, (found) => (named = found))
    if (!user || !(await passes(user as AuthUser))) {
      await this.raise(new Failed(this.name, named, credentials))
      return false
    }
    await this.login(user, remember)
    return true
  }

  async loginUsingId(id: UserId, remember: boolean = false): Promise<AuthUser | false> {
    const user = await this.userWithId(id)
    if (user) await this.login(user, remember)
    return (user as AuthUser | null) ?? false
  }

  /** Logs in by HTTP Basic authentication. Gives null to go on, and else the 401 to return. */
  async basic(field: string = 'email', conditions: object = {}): Promise<Response | null> {
    if (await this.check()) return null
    if (!this.context.exchange.session) return this.onceBasic(field, conditions)
    return (await this.attempt(this.basicCredentials(field, conditions))) ? null : this.refuseBasic()
  }

  /**
   * Logs a user in with no password, as after signing up.
   * @example
   * await auth.login(user)
   */
  login(_user: object, _remember?: boolean): Promise<void> {
    throw this.#lacks(
      'login() or attempt()',
      'session',
      'To authenticate for one request, use once() or setUser().',
    )
  }

  /**
   * Ends the login, and remember-me on every device. A token guard revokes the request's token.
   * @example
   * await auth.logout()
   */
  async logout(): Promise<void> {
    this.known = null
  }

  /** Logs out, and leaves the user remembered on other devices. */
  logoutCurrentDevice(): Promise<void> {
    return this.logout()
  }

  /** Ends the user's other sessions and remember cookies. It needs the present password. */
  logoutOtherDevices(_password: string): Promise<void> {
    throw this.#lacks('logoutOtherDevices()', 'session')
  }

  /** Whether the remember cookie logged this request in. */
  viaRemember(): boolean {
    return false
  }

  /** Whether this is the user's password. */
  async hasPassword(password: unknown): Promise<boolean> {
    const user = await this.user()
    if (!user || typeof password !== 'string') return false
    this.triedPassword = true
    const isRight = await this.getProvider().validateCredentials(user, { password })
    this.provedPassword ||= isRight
    return isRight
  }

  /**
   * Makes a personal access token. Only its hash is stored, so show its text to the user now.
   * @example
   * const { plainTextToken } = await auth.createToken(user, 'laptop', ['orders:read'])
   */
  createToken(
    _user: object,
    _name?: string,
    _abilities?: string[],
    _expiresAt?: Date,
  ): Promise<NewAccessToken> {
    throw this.#lacks('createToken()', 'token')
  }

  /** Lists the user's access tokens. */
  tokens(_user: object): Promise<AccessToken[]> {
    throw this.#lacks('tokens()', 'token')
  }

  /** Revokes one token. Gives false when the user has no such token. */
  revokeToken(_user: object, _id: UserId): Promise<boolean> {
    throw this.#lacks('revokeToken()', 'token')
  }

  /** Revokes all of the user's tokens, and gives their number. */
  revokeTokens(_user: object): Promise<number> {
    throw this.#lacks('revokeTokens()', 'token')
  }

  /** Deletes the expired tokens of all users, and gives their number. */
  pruneTokens(): Promise<number> {
    throw this.#lacks('pruneTokens()', 'token')
  }

  /** The token that authenticated this request, once the user has been found. */
  currentAccessToken(): AccessToken | null {
    return null
  }

  /** That token, as the client sent it. */
  plainTextToken(): string | null {
    return null
  }

  /** Whether the request's token has this ability. */
  tokenCan(_ability: string): boolean {
    return false
  }

  /**
   * Stands in a user for a test.
   * @internal
   */
  actAs(user: object, _abilities: string[]): void {
    this.setUser(user)
  }

  #lacks(method: string, driver: string, otherWay: string = ''): EspalierError {
    return new EspalierError(
      'E_UNSUPPORTED_BY_GUARD',
      `The guard '${this.name}' has no ${method}. Call it on a ${driver} guard, with auth.guard(name). ${otherWay}`.trim(),
    )
  }
}
