import type { ResolvedMiddleware } from '../http/middleware/types.js'
import type { AuthManager } from './auth-manager.js'
import type { SecurityScheme } from './guards/guard-decorator.js'

/** What a route's middleware asks of a client. */
interface RouteSecurity {
  /** Any one of them lets the client in. A guard of the application's own has a scheme only if it states one. */
  guards: { name: string; scheme: SecurityScheme | undefined }[]
  /** Whether a guest is let in as well. */
  optional: boolean
  abilities: string[]
  /** The refusals that the middleware can answer with. */
  statuses: number[]
}

const STATUSES = new Map(
  Object.entries({
    auth: 401,
    'auth.basic': 401,
    can: 403,
    verified: 403,
    ability: 403,
    abilities: 403,
    'password.confirm': 423,
    throttle: 429,
    'throttle.login': 429,
  }),
)

/** The guards that one middleware names. */
export function guardsOf({ name, parameters }: ResolvedMiddleware): string[] {
  if (name === 'auth.basic') return parameters.slice(0, 1).filter(Boolean)
  return name === 'auth' || name === 'auth.optional' || name === 'guest' ? parameters : []
}

export function routeSecurity(middleware: ResolvedMiddleware[], manager: AuthManager): RouteSecurity {
  const named = (...names: string[]) => middleware.filter(({ name }) => names.includes(name!))
  const required = named('auth', 'auth.basic')
  const guards = (required.length > 0 ? required : named('auth.optional')).flatMap(
    (entry): RouteSecurity['guards'] => {
      if (entry.name === 'auth.basic') return [{ name: 'basic', scheme: { type: 'http', scheme: 'basic' } }]
      const names = entry.parameters.length > 0 ? entry.parameters : [manager.config.defaults.guard]
      return names.map((name) => ({ name, scheme: manager.schemeOf(name) }))
    },
  )
  return {
    guards,
    optional: required.length === 0,
    abilities: named('ability', 'abilities').flatMap(({ parameters }) => parameters),
    statuses: [...new Set(middleware.flatMap(({ name }) => STATUSES.get(name!) ?? []))].sort((a, b) => a - b),
  }
}
