import { createFacade } from '../container/facade.js'
import { currentContainer, scopes } from '../container/scope.js'
import { AuthContext } from './auth-context.js'
import { AuthManager } from './auth-manager.js'

const REGISTRATION = ['extend', 'viaRequest', 'provider', 'createUserProvider'] as const

const manager = createFacade('Auth', AuthManager)

/** The running request's guards. Outside any unit of work, fresh ones that know no user. */
export function currentAuth(): AuthContext {
  const scope = scopes.getStore()
  if (scope) return scope.container.make(AuthContext)
  // With no application open, the facade throws the error that says so.
  return new AuthContext(currentContainer()?.make(AuthManager) ?? manager, undefined)
}

/** The request's `auth`, from anywhere, and the methods that add drivers. */
export const Auth: AuthContext & Pick<AuthManager, (typeof REGISTRATION)[number]> = new Proxy(
  {} as typeof Auth,
  {
    get(_, key) {
      if (typeof key === 'symbol' || key === 'then') return undefined
      const target = (REGISTRATION as readonly string[]).includes(key) ? manager : currentAuth()
      const member: unknown = Reflect.get(target, key)
      return typeof member === 'function' ? (member.bind(target) as unknown) : member
    },
  },
)
