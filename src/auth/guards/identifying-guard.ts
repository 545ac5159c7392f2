import type { Container } from '../../container/container.js'
import { EventDispatcher } from '../../events/event-dispatcher.js'
import type { HttpContext } from '../../http/http-context.js'
import type { Response } from '../../http/response/response.js'
import { fail } from '../../http/step.js'
import { EspalierError } from '../../support/espalier-error.js'
import { type AuthUser, idOf, type UserId } from '../auth-user.js'
import { AuthenticationError } from '../errors.js'
import { areUsable } from '../users/credentials.js'
import { PasswordChecker } from '../users/password-checker.js'
import type { UserProvider } from '../users/user-provider.js'

/** What a guard is made from. */
export interface GuardSetting {
  name: string
  container: Container
  /** Undefined outside a request. */
  context: HttpContext | undefined
  provider: () => UserProvider
}

/** The methods that answer from the one user that was found. */
export const USER_METHODS = [
  'user',
  'id',
  'check',
  'guest',
  'authenticate',
  'hasUser',
  'setUser',
  'forgetUser',
] as const

const BASIC_CHALLENGE = 'Basic realm="Restricted", charset="UTF-8"'

/** One way of knowing the user, for one request. It finds the user once, when first asked. */
export abstract class IdentifyingGuard {
  readonly name: string
  /**
   * The user, null for a guest, and undefined until that is known.
   * @internal
   */
  known: object | null | undefined = undefined
  /**
   * Whether the request has given a right password.
   * @internal
   */
  provedPassword = false
  /**
   * Whether a password has been checked, right or wrong.
   * @internal
   */
  triedPassword = false
  /** @internal */
  protected readonly setting: GuardSetting
  #finding: Promise<object | null> | undefined

  /** @internal */
  constructor(setting: GuardSetting) {
    this.name = setting.name
    this.setting = setting
  }

  /** @internal */
  protected abstract find(context: HttpContext): unknown

  /**
   * The scheme that a 401 asks for.
   * @internal
   */
  get challenge(): string | undefined {
    return undefined
  }

  /**
   * The user who sent the request, or null for a guest.
   * @example
   * const user = await auth.user()
   */
  user<User extends object = AuthUser>(): Promise<NoInfer<User> | null> {
    const user = this.known === undefined ? (this.#finding ??= this.#find()) : Promise.resolve(this.known)
    return user as Promise<User | null>
  }

  /** The user's id, or null for a guest. */
  async id(): Promise<UserId | null> {
    const user = await this.user()
    return user && idOf(user)
  }

  /**
   * Whether the request has a user. Await it: a promise is always truthy.
   * @example
   * if (await auth.check()) redirect.to('/dashboard')
   */
  async check(): Promise<boolean> {
    return (await this.user()) !== null
  }

  /** Whether the request has no user. */
  async guest(): Promise<boolean> {
    return (await this.user()) === null
  }

  /**
   * The user who sent the request. For a guest it throws the error that is answered with 401.
   * @example
   * const user = await auth.authenticate()
   */
  async authenticate<User extends object = AuthUser>(): Promise<NoInfer<User>> {
    const user = await this.user<User>()
    if (user) return user
    throw new AuthenticationError(undefined, this.challenge ? [this.challenge] : [])
  }

  /** Whether a user has been found already. It does not look for one. */
  hasUser(): boolean {
    return Boolean(this.known)
  }

  /** Makes this the user, for this request only. */
  setUser(user: object): this {
    idOf(user)
    this.known = user
    return this
  }

  /** The next question finds the user afresh. */
  forgetUser(): this {
    this.known = this.#finding = undefined
    return this
  }

  getProvider(): UserProvider {
    return this.setting.provider()
  }

  /** Whether the credentials are a user's. Nobody is logged in. */
  async validate(credentials: object): Promise<boolean> {
    return (await this.ownerOf(credentials)) !== null
  }

  /** Authenticates by credentials for this request only. */
  async once(credentials: object): Promise<boolean> {
    const user = await this.ownerOf(credentials)
    if (user) this.setUser(user)
    return user !== null
  }

  async onceUsingId(id: UserId): Promise<AuthUser | false> {
    const user = await this.userWithId(id)
    if (user) this.setUser(user)
    return (user as AuthUser | null) ?? false
  }

  /** HTTP Basic authentication for this request only. Gives null to go on, and else the 401 to return. */
  async onceBasic(field: string = 'email', conditions: object = {}): Promise<Response | null> {
    return (await this.once(this.basicCredentials(field, conditions))) ? null : this.refuseBasic()
  }

  /** @internal */
  protected get context(): HttpContext {
    if (this.setting.context) return this.setting.context
    throw new EspalierError(
      'E_NO_REQUEST',
      `The guard '${this.name}' was asked to log in or out while no request is running. Use setUser() instead.`,
    )
  }

  /** @internal */
  protected raise(event: object): Promise<void> {
    return this.setting.container.shared(EventDispatcher).dispatch(event)
  }

  /**
   * @param onFound Is told whom the credentials name, before the password is checked.
   * @internal
   */
  protected async ownerOf(credentials: unknown, onFound?: (user: object) => void): Promise<object | null> {
    if (!areUsable(credentials)) return null
    const provider = this.getProvider()
    const user = await provider.retrieveByCredentials({ ...credentials })
    this.triedPassword = true
    if (!user) {
      // The time taken must not tell an unknown user from a wrong password.
      await this.setting.container.make(PasswordChecker).matches(credentials.password, null)
      return null
    }
    onFound?.(user)
    if (!(await provider.validateCredentials(user, credentials))) return null
    if ((await provider.rehashPasswordIfRequired?.(user, credentials)) === false) return null
    this.provedPassword = true
    return user
  }

  /** @internal */
  protected async userWithId(id: unknown): Promise<object | null> {
    const isId = typeof id === 'string' || Number.isFinite(id) || typeof id === 'bigint'
    return (isId && (await this.getProvider().retrieveById(id as UserId))) || null
  }

  /** @internal */
  protected basicCredentials(field: string, conditions: object): object {
    const { request } = this.context
    return { ...conditions, [field]: request.getUser() ?? undefined, password: request.getPassword() }
  }

  /** @internal */
  protected refuseBasic(): Promise<Response> {
    return fail(this.context, new AuthenticationError('Invalid credentials.', [BASIC_CHALLENGE]))
  }

  async #find(): Promise<object | null> {
    const { context } = this.setting
    const found = (context && (await this.find(context))) || null
    if (found) idOf(found)
    // A login or a logout in the meantime is the later word.
    return this.known === undefined ? (this.known = found as object | null) : this.known
  }
}
