import { scopes } from '../../container/scope.js'
import { Encrypter } from '../../crypto/encrypter.js'
import { CookiePolicy } from '../../http/cookies/cookie-policy.js'
import { EncryptCookies } from '../../http/cookies/encrypt-cookies.js'
import { DEBUG } from '../../http/errors/error-handler.js'
import { type HttpConfig, resolveHttpConfig } from '../../http/http-config.js'
import { HttpContext } from '../../http/http-context.js'
import { defineQuery } from '../../http/input/lazy-query.js'
import { isMiddlewareClass } from '../../http/middleware/decorators.js'
import { LogRequests } from '../../http/middleware/log-requests.js'
import { MiddlewareRegistry } from '../../http/middleware/middleware-registry.js'
import { Request } from '../../http/request/request.js'
import { Response } from '../../http/response/response.js'
import { RouteTable } from '../../http/routing/route-table.js'
import { Router } from '../../http/routing/router.js'
import { URL_MAKER } from '../../http/routing/url-maker.js'
import { ExpressHost } from '../../http/server/express-host.js'
import { Kernel } from '../../http/server/kernel.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Application } from '../application.js'
import { ServiceProvider } from '../service-provider.js'

function currentContext(): HttpContext {
  const context = scopes.getStore()?.request
  if (context) return context as HttpContext
  throw new EspalierError(
    'E_NO_REQUEST',
    'No request is running, so there is no HttpContext. Pass the values that this code needs.',
  )
}

export class HttpProvider extends ServiceProvider {
  override register(): void {
    const app = this.$app
    const config = app.config.resolve('http', resolveHttpConfig)
    const registry = new MiddlewareRegistry(config)
    registry.provide(EncryptCookies)
    for (const type of app.classes.filter(isMiddlewareClass)) registry.register(type)

    app.instance(MiddlewareRegistry, registry)
    app.instance(Router, new Router(() => app.make(Encrypter))).alias(Router, URL_MAKER)
    app.instance(CookiePolicy, new CookiePolicy(config.cookies))
    defineQuery(app.express, config.limits)
    app.instance(DEBUG, app.config.get('app.debug'))
    app.scoped(HttpContext, currentContext)
    app.scoped(Request, () => currentContext().request)
    app.scoped(Response, () => currentContext().response)
  }
}

/** Compiles the routes and connects them to Express. It comes last, as any provider may add routes. */
export function startKernel(app: Application): void {
  const config = app.config.get('http') as HttpConfig
  const registry = app.make(MiddlewareRegistry)
  const table = new RouteTable(app.make(Router), registry, app)
  const logging = app.config.get('log.requests') ? [LogRequests] : []
  const kernel = new Kernel(
    app,
    config,
    table,
    registry.expand([...logging, ...config.middleware], 'http.middleware'),
  )
  app.instance(RouteTable, table)
  app.make(ExpressHost).serveWith(kernel.handle.bind(kernel))
}
