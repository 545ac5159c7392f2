import { lineageOf } from '../../container/reflection.js'
import { Encrypter } from '../../crypto/encrypter.js'
import { PageAddress } from '../../database/query/paginator.js'
import { CookiePolicy } from '../../http/cookies/cookie-policy.js'
import { Dispatcher } from '../../http/dispatcher.js'
import { DEBUG } from '../../http/errors/error-handler.js'
import { APP_URL, HTTP_CONFIG, type HttpConfig, resolveHttpConfig } from '../../http/http-config.js'
import { HttpContext } from '../../http/http-context.js'
import { defineQuery } from '../../http/input/lazy-query.js'
import { queryOf } from '../../http/input/query-string.js'
import { isMiddlewareClass } from '../../http/middleware/decorators.js'
import { MiddlewareRegistry } from '../../http/middleware/middleware-registry.js'
import type { MiddlewareClass } from '../../http/middleware/types.js'
import { Request } from '../../http/request/request.js'
import { ResponseMacros } from '../../http/response/macros.js'
import { APP_ROOT } from '../../http/response/pending-content.js'
import { Response } from '../../http/response/response.js'
import { ModelFinder } from '../../http/routing/model-binding.js'
import { RouteTable } from '../../http/routing/route-table.js'
import { Router } from '../../http/routing/router.js'
import { URL_MAKER } from '../../http/routing/url-maker.js'
import { runningContext } from '../../http/running-context.js'
import { ExpressHost } from '../../http/server/express-host.js'
import { Kernel } from '../../http/server/kernel.js'
import { StaticFiles } from '../../http/server/static-files.js'
import { EspalierError } from '../../support/espalier-error.js'
import { ValidatorFactory } from '../../validation/validator.js'
import { ormModels } from '../adapters/orm-models.js'
import type { Application } from '../application.js'
import { BUILT_IN_MIDDLEWARE, declarePlainCookies, globalMiddleware } from '../built-in-middleware.js'
import { addHealthRoutes } from '../health/health-routes.js'
import { ServiceProvider } from '../service-provider.js'

function currentContext(): HttpContext {
  const context = runningContext()
  if (context) return context
  throw new EspalierError(
    'E_NO_REQUEST',
    'No request is running, so there is no HttpContext. Pass the values that this code needs.',
  )
}

/** The URL that a paginator's links start from. */
function currentUrl(): string | undefined {
  const context = runningContext()
  return context && `${context.request.url()}?${queryOf(context.req.url)}`
}

function staticFiles(app: Application, settings: HttpConfig['static']): StaticFiles {
  const { directory = app.layout.hasRoot && 'public', maxAge } = settings
  const files = new StaticFiles(maxAge)
  if (directory) files.add({ prefix: '', directory: app.path(directory), uploads: false })
  return files
}

export class HttpProvider extends ServiceProvider {
  override register(): void {
    const app = this.$app
    const config = app.config.resolve('http', (given) => resolveHttpConfig(given, app.isProduction))
    const registry = new MiddlewareRegistry(config, app.ownClasses)
    registry.provide(...BUILT_IN_MIDDLEWARE)
    for (const type of app.ownClasses.filter(isMiddlewareClass)) registry.register(type)
    defineQuery(app.express, config.limits)

    app.make(ValidatorFactory).services.maxErrors = config.limits.validationErrors

    app.instance(HTTP_CONFIG, config)
    app.instance(APP_ROOT, app.path())
    app.instance(APP_URL, app.config.get('app.url'))
    app.instance(DEBUG, app.config.get('app.debug'))

    app.instance(MiddlewareRegistry, registry)
    app.instance(Router, new Router(() => app.make(Encrypter))).alias(Router, URL_MAKER)
    app.instance(CookiePolicy, new CookiePolicy(config.cookies))
    app.instance(ResponseMacros, new ResponseMacros())
    app.instance(StaticFiles, staticFiles(app, config.static))
    app.instance(ModelFinder, ormModels)
    app.instance(PageAddress, { current: currentUrl })

    app.scoped(HttpContext, currentContext)
    app.scoped(Request, () => currentContext().request)
    app.scoped(Response, () => currentContext().response)
  }

  override boot(): void {
    const registry = this.$app.make(MiddlewareRegistry)
    for (const type of this.$app.additions.classes) {
      if (lineageOf(type).some(isMiddlewareClass)) registry.add(type as MiddlewareClass)
    }
  }
}

/** Compiles the routes and connects them to Express. It comes last, as any provider may add routes. */
export function startKernel(app: Application): void {
  const config = app.make<HttpConfig>(HTTP_CONFIG)
  const registry = app.make(MiddlewareRegistry)
  const table = new RouteTable(app.make(Router), registry, app)
  const settings = {
    limits: config.limits,
    uploadDirectory: app.path(config.uploadDirectory),
    mayReadBody: registry
      .expand(config.middleware, 'http.middleware')
      .some((entry) => !registry.isProvided(entry)),
  }
  const kernel = new Kernel(app, settings, table, globalMiddleware(app, config))
  addHealthRoutes(app, table)
  declarePlainCookies(app)
  app.instance(RouteTable, table)
  app.instance(Dispatcher, kernel)
  app.make(ExpressHost).serveWith(kernel)
}
