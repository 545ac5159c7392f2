import { AuthManager } from '../../auth/auth-manager.js'
import { routeSecurity } from '../../auth/route-security.js'
import type { Container } from '../../container/container.js'
import { Logger } from '../../container/logger.js'
import { ErrorHandler } from '../../http/errors/error-handler.js'
import { isExpressMiddleware } from '../../http/middleware/express-layer.js'
import { type CompiledRoute, RouteTable } from '../../http/routing/route-table.js'
import { Idempotent } from '../../idempotency/idempotent.js'
import { LONGEST_KEY } from '../../idempotency/request-key.js'
import type { Access } from '../../openapi/api-source.js'
import { describeApi } from '../../openapi/describe-api.js'
import type { ApiParameter, OpenApiDocument } from '../../openapi/document.js'
import { isModel } from '../../openapi/model-catalog.js'
import type { OpenApiConfig } from '../../openapi/openapi-config.js'
import { isClass } from '../../support/types.js'
import type { Config } from '../config/config.js'
import { Versioned } from '../versioned.js'
import { defaultUserModel } from './default-user-model.js'

function accessTo(route: CompiledRoute, auth: AuthManager, classes: unknown[]): Access {
  const security = routeSecurity(route.middleware, auth)
  const { defaults, guards, providers } = auth.config
  const names = security.guards.length > 0 ? security.guards.map(({ name }) => name) : [defaults.guard]
  const [user, ...others] = names.map((name) => {
    const guard = guards[name] && auth.configOf(name)
    const isBuiltIn = guard?.driver === 'session' || guard?.driver === 'token'
    const provider = isBuiltIn ? providers[guard.provider ?? defaults.provider] : undefined
    return provider?.driver === 'eloquent' ? (provider.model ?? defaultUserModel(classes)) : undefined
  })
  return { ...security, user: isModel(user) && others.every((each) => each === user) ? user : undefined }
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

/** @param classes Those of the application's own. */
export function describeApplication(
  app: Container,
  config: Config,
  classes: unknown[],
): Promise<OpenApiDocument> {
  return describeApi({
    config: config.get('openapi') as OpenApiConfig,
    url: config.get('app.url'),
    routes: app.make(RouteTable).routes.filter(({ isMount }) => !isMount),
    rendersOwnErrors: app.make(ErrorHandler).render !== ErrorHandler.prototype.render,
    accessTo: (route) => accessTo(route, app.make(AuthManager), classes),
    idempotencyKeyOf,
    isVersioned: ({ middleware }) => middleware.some(({ target }) => target === Versioned),
    // Express middleware takes (req, res, next), which are not followed.
    owns: (entry, routeList) =>
      isClass(entry.target)
        ? !entry.name || classes.includes(entry.target)
        : entry.target.length < 3 && !isExpressMiddleware(entry, routeList),
    warn: (message) => app.make(Logger).warn(message),
  })
}
