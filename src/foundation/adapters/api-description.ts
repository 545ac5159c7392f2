import { AuthManager } from '../../auth/auth-manager.js'
import { routeSecurity } from '../../auth/route-security.js'
import type { Container } from '../../container/container.js'
import { Logger } from '../../container/logger.js'
import { lineageOf } from '../../container/reflection.js'
import { ErrorHandler } from '../../http/errors/error-handler.js'
import { HTTP_CONFIG, type HttpConfig } from '../../http/http-config.js'
import { isExpressMiddleware } from '../../http/middleware/express-layer.js'
import { MiddlewareRegistry } from '../../http/middleware/middleware-registry.js'
import type { ResolvedMiddleware } from '../../http/middleware/types.js'
import { type CompiledRoute, RouteTable } from '../../http/routing/route-table.js'
import { fitsWildcard } from '../../http/wildcard.js'
import { Idempotent } from '../../idempotency/idempotent.js'
import { LONGEST_KEY } from '../../idempotency/request-key.js'
import type { Access } from '../../openapi/api-source.js'
import { describeApi } from '../../openapi/describe-api.js'
import type { ApiGap, ApiParameter, OpenApiDocument } from '../../openapi/document.js'
import { isModel } from '../../openapi/model-catalog.js'
import type { OpenApiConfig } from '../../openapi/openapi-config.js'
import { SessionCookies } from '../../session/session-cookies.js'
import { isClass } from '../../support/types.js'
import type { Config } from '../config/config.js'
import { Versioned } from '../versioned.js'
import { defaultUserModel } from './default-user-model.js'
import { FRAMEWORK_PARTS } from './framework-parts.js'

function accessTo(route: CompiledRoute, app: Container, classes: unknown[]): Access {
  const auth = app.make(AuthManager)
  const security = routeSecurity(route.middleware, auth)
  // Middleware of the application's own may have one of our names, and is read for what it answers.
  const provided = route.middleware.filter((entry) => app.make(MiddlewareRegistry).isProvided(entry))
  const hasNamedLimiter = provided.some(
    ({ name, parameters }) => name === 'throttle' && /^\D/.test(parameters[0] ?? ''),
  )
  const { defaults, guards, providers } = auth.config
  const names = security.guards.length > 0 ? security.guards.map(({ name }) => name) : [defaults.guard]
  const [user, ...others] = names.map((name) => {
    const guard = guards[name] && auth.configOf(name)
    const isBuiltIn = guard?.driver === 'session' || guard?.driver === 'token'
    const provider = isBuiltIn ? providers[guard.provider ?? defaults.provider] : undefined
    return provider?.driver === 'eloquent' ? (provider.model ?? defaultUserModel(classes)) : undefined
  })
  return {
    ...security,
    statuses: routeSecurity(provided, auth).statuses,
    ownWorded: hasNamedLimiter ? [429] : [],
    redirects: provided.some(({ name }) => name === 'guest'),
    user: isModel(user) && others.every((each) => each === user) ? user : undefined,
  }
}

function idempotencyKeyOf({ middleware }: CompiledRoute): ApiParameter[] {
  const entry = middleware.find(({ target }) => target === Idempotent)
  if (!entry) return []
  return [
    {
      name: 'Idempotency-Key',
      in: 'header',
      required: entry.parameters.includes('required'),
      description: 'A new random value for each request. A repeat with the same value gets the first answer.',
      schema: { type: 'string', minLength: 1, maxLength: LONGEST_KEY },
    },
  ]
}

/** A pattern of `csrf.except` that is a whole URL depends on the request, and so excepts no route for sure. */
function checksCsrf({ middleware, path }: CompiledRoute, app: Container): boolean {
  if (!middleware.some(({ name }) => name === 'csrf')) return false
  const bare = (text: string) => text.replace(/^\/+|\/+$/g, '') || '/'
  return !app.make(SessionCookies).csrf.except.some((pattern) => fitsWildcard(bare(pattern), bare(path)))
}

/** A subclass of the framework's middleware counts only if it handles requests itself. */
function isOwn(entry: ResolvedMiddleware, registry: MiddlewareRegistry, classes: unknown[]): boolean {
  const { name, target } = entry
  if (!isClass(target) || !name) return true
  if (!classes.includes(target)) return false
  const handlers = lineageOf(target).filter((type) => Object.hasOwn(type.prototype as object, 'handle'))
  return !registry.isProvided(entry) || handlers.length > 1
}

/** @param classes Those of the application's own. */
export function describeApplication(
  app: Container,
  config: Config,
  classes: unknown[],
): Promise<{ document: OpenApiDocument; gaps: ApiGap[] }> {
  const registry = app.make(MiddlewareRegistry)
  const errorHandler = app.make(ErrorHandler)
  return describeApi({
    config: config.get('openapi') as OpenApiConfig,
    url: config.get('app.url'),
    routes: app.make(RouteTable).routes.filter(({ isMount }) => !isMount),
    globalMiddleware: registry.expand(app.make<HttpConfig>(HTTP_CONFIG).middleware, 'http.middleware'),
    errorHandler:
      errorHandler.render === ErrorHandler.prototype.render ? undefined : errorHandler.constructor,
    parts: FRAMEWORK_PARTS,
    classFor: (type) => app.classFor(type),
    accessTo: (route) => accessTo(route, app, classes),
    checksCsrf: (route) => checksCsrf(route, app),
    idempotencyKeyOf,
    isVersioned: ({ middleware }) => middleware.some(({ target }) => target === Versioned),
    owns: (entry, routeList) => !isExpressMiddleware(entry, routeList) && isOwn(entry, registry, classes),
    isExpress: isExpressMiddleware,
    warn: (message) => app.make(Logger).warn(message),
  })
}
