import { Encrypter } from '../../crypto/encrypter.js'
import { Hasher } from '../../crypto/hasher.js'
import { sessionOf } from '../../http/request-session.js'
import { type HttpSession, PASSWORD_CONFIRMED_AT } from '../../session/http-session.js'
import { ValidationError } from '../../validation/validation-error.js'
import type { GuardConfig } from '../auth-config.js'
import { idOf, passwordHashOf, rememberTokenOf, type UserId } from '../auth-user.js'
import { randomSecret } from '../../crypto/secrets.js'
import { CurrentDeviceLogout, Login, Logout, OtherDeviceLogout } from '../events.js'
import { TableUserProvider } from '../users/table-user-provider.js'
import { AuthGuard } from './auth-guard.js'
import type { GuardSetting } from './identifying-guard.js'
import { passwordMark, RememberCookie, rememberTokenFor, storedForm } from './remember-cookie.js'

interface StoredLogin {
  id: UserId
  /** Null until the stored user has been seen. */
  password: string | null
}

/** Keeps the user's id in the session. */
export class SessionGuard extends AuthGuard {
  readonly #key: string
  readonly #expiration: number | undefined
  #viaRemember = false
  /** The remember token that this request has given the client. */
  #issuedToken: string | undefined

  constructor(setting: GuardSetting, config: GuardConfig) {
    super(setting)
    this.#key = `login_${setting.name.replaceAll('.', '\\.')}`
    this.#expiration = config.expiration
  }

  /** Global middleware runs before the session has started, and what it learns must not bind the route. */
  override user<User extends object>(): Promise<User | null> {
    return this.known || this.setting.context?.exchange.session ? super.user<User>() : Promise.resolve(null)
  }

  /** Without remember-me it takes effect at once, even if it is not awaited. */
  override login(user: object, remember: boolean = false): Promise<void> {
    this.#start(user)
    const announce = () => this.raise(new Login(this.name, user, remember))
    if (remember) return this.#remember(user).then(announce)
    // Another user's cookie would bring that user back when this session ends.
    if (this.#cookie.wasSent && this.#cookie.read()?.id !== idOf(user)) this.#cookie.remove()
    return announce()
  }

  override async logout(): Promise<void> {
    const user = await this.user()
    const wasRemembered = this.#cookie.wasSent
    this.#leave()
    if (user && (wasRemembered || rememberTokenOf(user))) {
      await this.getProvider().updateRememberToken(user, storedForm(randomSecret(16)))
    }
    if (user) await this.raise(new Logout(this.name, user))
  }

  override async logoutCurrentDevice(): Promise<void> {
    // It takes effect at once, even if it is not awaited, so the user is read afterwards.
    const { known } = this
    const login = this.#session.get<StoredLogin>(this.#key)
    this.#leave()
    const user = known ?? (login && (await this.userWithId(login.id)))
    if (user) await this.raise(new CurrentDeviceLogout(this.name, user))
  }

  override async logoutOtherDevices(password: string): Promise<void> {
    const user = await this.authenticate()
    const provider = this.getProvider()
    if (!provider.rehashPasswordIfRequired) return super.logoutOtherDevices(password)
    const isRight = await this.hasPassword(password)
    if (!isRight || (await provider.rehashPasswordIfRequired(user, { password }, true)) === false) {
      throw new ValidationError({ password: ['The password is incorrect.'] })
    }
    await this.followPassword()
    await this.raise(new OtherDeviceLogout(this.name, user))
  }

  override viaRemember(): boolean {
    return this.#viaRemember
  }

  /** A user of the application's own pages is not limited to abilities. */
  override tokenCan(): boolean {
    return this.hasUser()
  }

  /** Keeps this session, alone, logged in when the request has saved a new password on its user. */
  async followPassword(): Promise<void> {
    const { exchange } = this.context
    const user = this.known
    const login = user && (exchange.session?.get(this.#key) as StoredLogin | null | undefined)
    if (!user || !login || login.password === passwordMark(user) || login.id !== idOf(user)) return
    const stored = await this.userWithId(login.id)
    if (!stored || passwordMark(stored) !== passwordMark(user) || exchange.res.headersSent) return
    // The mark alone, so that this cannot undo a parallel logout.
    this.#session.put(`${this.#key}.password`, passwordMark(stored))
    // Whoever has copied this session's cookie is one of the others.
    if (login.password !== null) this.#session.migrate()
    const remembered = this.#cookie.read()
    const token = this.#issuedToken ?? (remembered?.id === login.id ? remembered.token : undefined)
    if (token) this.#cookie.write(stored, token)
  }

  protected async find(): Promise<object | null> {
    const login = this.#session.get<StoredLogin>(this.#key)
    if (login) {
      const user = await this.userWithId(login.id)
      if (user && login.password === null) this.#session.put(`${this.#key}.password`, passwordMark(user))
      if (user && (login.password === null || login.password === passwordMark(user))) return user
      this.#end()
    }
    return this.#cookie.wasSent ? this.#recall() : null
  }

  get #session(): HttpSession {
    return sessionOf(this.context.exchange, `Logging in or out with the guard '${this.name}'`) as HttpSession
  }

  get #cookie(): RememberCookie {
    return new RememberCookie(this.context.cookie, this.name, this.#expiration)
  }

  #start(user: object): void {
    const session = this.#session
    // A user that the application has put together may lack its hash, or hold the plain password.
    const hasHash = this.provedPassword || this.setting.container.make(Hasher).isHashed(passwordHashOf(user))
    session.put(this.#key, {
      id: idOf(user),
      password: hasHash ? passwordMark(user) : null,
    } satisfies StoredLogin)
    session.forget(PASSWORD_CONFIRMED_AT)
    session.setUser(idOf(user))
    session.regenerate()
    this.setUser(user)
  }

  #leave(): void {
    this.#end()
    this.#session.migrate()
    if (this.#cookie.wasSent || this.#issuedToken) this.#cookie.remove()
    this.#viaRemember = false
    this.known = null
  }

  #end(): void {
    this.#session.forget(this.#key, PASSWORD_CONFIRMED_AT)
    this.#session.setUser(null)
  }

  async #remember(user: object): Promise<void> {
    const stored = (await this.userWithId(idOf(user))) ?? user
    const token = await this.#rememberToken(user, stored)
    this.#cookie.write(passwordHashOf(user) && this.provedPassword ? user : stored, token)
    this.#issuedToken = token
  }

  /** Two first logins at once each make a token. The database takes one, and both devices get that. */
  async #rememberToken(user: object, stored: object): Promise<string> {
    const provider = this.getProvider()
    const encrypter = this.setting.container.make(Encrypter)
    let token = rememberTokenFor(stored, encrypter)
    if (storedForm(token) === rememberTokenOf(stored)) return token

    const claimed =
      provider instanceof TableUserProvider &&
      (await provider.claimRememberToken(user, stored, storedForm(token)))
    if (claimed) token = rememberTokenFor(claimed, encrypter)
    if (!claimed || storedForm(token) !== rememberTokenOf(claimed))
      await provider.updateRememberToken(user, storedForm(token))
    return token
  }

  async #recall(): Promise<object | null> {
    const remembered = this.#cookie.read()
    const user =
      remembered && (await this.getProvider().retrieveByToken(remembered.id, storedForm(remembered.token)))
    if (!user || remembered.password !== passwordMark(user)) {
      if (!this.context.exchange.res.headersSent) this.#cookie.remove()
      return null
    }
    this.#start(user)
    this.#viaRemember = true
    await this.raise(new Login(this.name, user, true))
    return user
  }
}
