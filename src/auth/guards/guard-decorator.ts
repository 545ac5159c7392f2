import { serviceDecorator } from '../../container/decorators.js'
import type { HttpContext } from '../../http/http-context.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Constructor } from '../../support/types.js'

export interface Authenticator {
  /** Any object with an id, or null for a guest. It may be async. */
  authenticate(context: HttpContext): unknown
}

export type GuardClass = Constructor<Authenticator>

/** How a client proves who it is, as OpenAPI words it. */
export type SecurityScheme =
  | { type: 'http'; scheme: string; bearerFormat?: string; description?: string }
  | { type: 'apiKey'; in: 'header' | 'query' | 'cookie'; name: string; description?: string }

interface Declaration {
  name: string
  scheme?: SecurityScheme
}

const declarations = new WeakMap<object, Declaration>()

/** Marks an injected class as a guard. Routes use it as `auth:<name>`. */
export function Guard(name: string, options: { scheme?: SecurityScheme } = {}): (target: GuardClass) => void {
  if (typeof name !== 'string' || !/^[^\s,]+$/.test(name)) {
    throw new EspalierError(
      'E_INVALID_GUARD',
      `@Guard() needs a name with no space or comma, as @Guard('partner').`,
    )
  }
  return serviceDecorator((target) => declarations.set(target, { name, ...options }))
}

export function isGuardClass(value: unknown): value is GuardClass {
  return declarations.has(value as object)
}

export function declarationOf(type: GuardClass): Declaration {
  return declarations.get(type)!
}
