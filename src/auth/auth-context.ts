import type { HttpContext } from '../http/http-context.js'
import type { AuthManager } from './auth-manager.js'
import type { AuthUser } from './auth-user.js'
import type { AuthGuard } from './guards/auth-guard.js'
import { USER_METHODS } from './guards/identifying-guard.js'
import { SessionGuard } from './guards/session-guard.js'

const GUARD_METHODS = [
  ...USER_METHODS,
  ...(['getProvider', 'validate', 'hasPassword', 'once', 'onceUsingId', 'onceBasic', 'basic'] as const),
  ...(['attempt', 'attemptWhen', 'login', 'loginUsingId', 'viaRemember'] as const),
  ...(['logout', 'logoutCurrentDevice', 'logoutOtherDevices'] as const),
  ...(['currentAccessToken', 'plainTextToken', 'tokenCan'] as const),
]

const TOKEN_METHODS = ['createToken', 'tokens', 'revokeToken', 'revokeTokens', 'pruneTokens'] as const

type Forwarded = (typeof GUARD_METHODS | typeof TOKEN_METHODS)[number]

const ForwardsToGuard = class {} as new () => Pick<AuthGuard, Forwarded>

/** The guards of one request. It has the default guard's methods. */
export class AuthContext extends ForwardsToGuard {
  readonly #manager: AuthManager
  readonly #context: HttpContext | undefined
  readonly #guards = new Map<string, AuthGuard>()
  #default: string

  /** @internal */
  constructor(manager: AuthManager, context: HttpContext | undefined) {
    super()
    this.#manager = manager
    this.#context = context
    this.#default = manager.config.defaults.guard
  }

  static {
    const forward = (names: readonly Forwarded[], guardOf: (auth: AuthContext) => AuthGuard) => {
      for (const name of names) {
        const value = function (this: AuthContext, ...values: unknown[]): unknown {
          const guard = guardOf(this)
          return Reflect.apply(guard[name], guard, values)
        }
        Object.defineProperty(this.prototype, name, { value, writable: true, configurable: true })
      }
    }
    forward(GUARD_METHODS, (auth) => auth.guard())
    forward(TOKEN_METHODS, (auth) => auth.#tokenGuard())
  }

  /**
   * A guard by its name, or the request's default one.
   * @typeParam Own The further methods of a guard that the application has written.
   * @example
   * const admin = await auth.guard('admin').user()
   */
  guard<Own = unknown>(name?: string): NoInfer<Own> & AuthGuard {
    const key = name || this.#default
    let guard = this.#guards.get(key)
    if (!guard) this.#guards.set(key, (guard = this.#manager.createGuard(key, this.#context)))
    return guard as Own & AuthGuard
  }

  /** Makes a guard the default for the rest of this request. */
  shouldUse(name: string): void {
    this.#manager.configOf(name)
    this.#default = name
  }

  getDefaultDriver(): string {
    return this.#default
  }

  /** Checks the user's password, and lets them past `password.confirm` if it is right. */
  async confirmPassword(password: unknown): Promise<boolean> {
    if (!(await this.hasPassword(password))) return false
    this.#context?.session.passwordConfirmed()
    return true
  }

  /**
   * The guards that this request has used so far.
   * @internal
   */
  get used(): AuthGuard[] {
    return [...this.#guards.values()]
  }

  /** @internal */
  async followPasswords(): Promise<void> {
    for (const guard of this.used) if (guard instanceof SessionGuard) await guard.followPassword()
  }

  /** A login route has no `auth:api` to choose the guard, so the first token guard is meant. */
  #tokenGuard(): AuthGuard {
    if (this.#manager.configOf(this.#default)?.driver !== 'session') return this.guard()
    const guards = Object.entries(this.#manager.config.guards).filter(([, { driver }]) => driver === 'token')
    const { provider } = this.#manager.configOf(this.#default)!
    return this.guard(guards.find(([, config]) => config.provider === provider)?.[0])
  }
}

declare module '../http/http-context.js' {
  interface HttpContext {
    readonly auth: AuthContext
  }
}

declare module '../http/request/user-resolver.js' {
  interface UserTypes {
    user: Promise<AuthUser | null>
  }
}
