import type { HttpContext } from '../../http/http-context.js'
import { EspalierError } from '../../support/espalier-error.js'
import { grants } from '../tokens/access-token.js'
import { AuthGuard } from './auth-guard.js'
import type { Authenticator } from './guard-decorator.js'
import { type GuardSetting, USER_METHODS } from './identifying-guard.js'

/** An application's guard. Where it has further methods, `auth.guard(name)` calls them. */
export type GuardImplementation = Authenticator | { user(context: HttpContext): unknown }

type Members = Record<string | symbol, unknown>

/** An application's guard does not replace these, so that they cannot disagree. */
const SHARED = new Set<unknown>([...USER_METHODS, 'actAs'])

/** These may change who the user is. */
const CHANGING = /^(attempt|login|logout|once)/

class CustomGuard extends AuthGuard {
  readonly #own: Partial<Authenticator> & { user?(context: HttpContext): unknown }
  #abilities: string[] = []

  constructor(setting: GuardSetting, own: GuardImplementation) {
    super(setting)
    this.#own = own
    if (typeof (this.#own?.authenticate ?? this.#own?.user) === 'function') return
    throw new EspalierError(
      'E_INVALID_GUARD',
      `The guard '${this.name}' cannot find a user. Give it authenticate(context), which returns the user or null.`,
    )
  }

  protected find(context: HttpContext): unknown {
    return this.#own.authenticate ? this.#own.authenticate(context) : this.#own.user!(context)
  }

  override tokenCan(ability: string): boolean {
    return grants(this.#abilities, ability)
  }

  override actAs(user: object, abilities: string[]): void {
    this.setUser(user)
    this.#abilities = abilities
  }
}

/** Gives an application's guard the methods that it lacks. */
export function customGuard(setting: GuardSetting, own: GuardImplementation): AuthGuard {
  return new Proxy(new CustomGuard(setting, own), {
    get(guard, key, proxy) {
      const method = (own as unknown as Members)[key]
      if (typeof method === 'function' && !SHARED.has(key)) {
        return (...values: unknown[]): unknown => {
          if (CHANGING.test(String(key))) guard.forgetUser()
          return method.apply(own, values)
        }
      }
      const member = key in guard ? (guard as unknown as Members)[key] : method
      if (typeof member !== 'function') return member
      return (...values: unknown[]): unknown => {
        const result: unknown = member.apply(guard, values)
        return result === guard ? proxy : result
      }
    },
  })
}
