import { createFacade } from '../../container/facade.js'
import type { Encrypter } from '../../crypto/encrypter.js'
import { didYouMean } from '../../support/did-you-mean.js'
import { EspalierError } from '../../support/espalier-error.js'
import { type Constructor, isThenable } from '../../support/types.js'
import type { MatchedRoute } from '../exchange.js'
import type { ExpressMiddleware, MiddlewareList } from '../middleware/types.js'
import { buildUrl, type UrlParams } from './build-url.js'
import { declaredRoutes } from './decorators.js'
import type { MountedHandler } from './mount.js'
import { joinPaths } from './path-pattern.js'
import { ResourceRoutes } from './resource-routes.js'
import type { RouteAttributes, RouteOptions } from './route-attributes.js'
import { RouteDefinition, type RouteHandler } from './route-definition.js'
import { RouteGroup } from './route-group.js'
import type { RouteArguments, RouteName } from './route-names.js'
import { ANY_METHOD } from './route-tree.js'
import { signUrl } from './url-signature.js'

export interface GroupOptions extends RouteOptions {
  prefix?: string
}

/** Collects an application's routes until it starts, and makes URLs for the named ones after. */
export class Router {
  readonly #declared: (RouteDefinition | ResourceRoutes)[] = []
  readonly #encrypter: () => Encrypter
  #group: RouteAttributes | undefined
  #named: Map<string, MatchedRoute> | undefined

  /** @internal */
  constructor(encrypter: () => Encrypter) {
    this.#encrypter = encrypter
  }

  /**
   * Adds a route for GET, which answers HEAD too.
   * @example
   * Route.get('/hello/:name', ({ params }) => ({ hello: params.name })).name('hello')
   */
  get(path: string, handler: RouteHandler): RouteDefinition {
    return this.match(['GET'], path, handler)
  }

  /**
   * Adds a route for POST.
   * @example
   * Route.post('/articles', [ArticleController, 'store']).middleware('auth')
   */
  post(path: string, handler: RouteHandler): RouteDefinition {
    return this.match(['POST'], path, handler)
  }

  /** Adds a route for PUT. */
  put(path: string, handler: RouteHandler): RouteDefinition {
    return this.match(['PUT'], path, handler)
  }

  /** Adds a route for PATCH. */
  patch(path: string, handler: RouteHandler): RouteDefinition {
    return this.match(['PATCH'], path, handler)
  }

  /** Adds a route for DELETE. */
  delete(path: string, handler: RouteHandler): RouteDefinition {
    return this.match(['DELETE'], path, handler)
  }

  options(path: string, handler: RouteHandler): RouteDefinition {
    return this.match(['OPTIONS'], path, handler)
  }

  /** Adds a route for every method. */
  any(path: string, handler: RouteHandler): RouteDefinition {
    return this.match([ANY_METHOD], path, handler)
  }

  /**
   * Adds a route for these methods.
   * @example
   * Route.match(['get', 'post'], '/search', [ArticleController, 'index'])
   */
  match(methods: string[], path: string, handler: RouteHandler): RouteDefinition {
    const names = methods.map((method) => method.toUpperCase())
    return this.#add(new RouteDefinition(this.#group, names, path, handler))
  }

  /**
   * Hands every request under a prefix to Express handlers, routers or applications, as `app.use()` does.
   *
   * @example
   * Route.mount('/queues', board.getRouter()).middleware('web', 'auth')
   */
  mount(prefix: string, ...handlers: (ExpressMiddleware | ExpressMiddleware[])[]): RouteDefinition
  mount(prefix: string, ...handlers: (MountedHandler | MountedHandler[])[]): RouteDefinition
  mount(prefix: string, ...handlers: (MountedHandler | MountedHandler[])[]): RouteDefinition {
    const route = this.any(joinPaths(prefix, '*'), () => {})
    route.mounted = handlers.flat()
    return route
  }

  /**
   * Adds a route for each of `index`, `create`, `store`, `show`, `edit`, `update` and `destroy` that the
   * controller has.
   * @example
   * Route.resource('articles', ArticleController)
   */
  resource(name: string, controller: Constructor): ResourceRoutes {
    return this.#add(new ResourceRoutes(this.#group, name, controller))
  }

  /** A resource without the two routes that show forms. */
  apiResource(name: string, controller: Constructor): ResourceRoutes {
    return this.resource(name, controller).except('create', 'edit')
  }

  /**
   * Gives a prefix, a name or middleware to all the routes that the callback adds.
   * @example
   * Route.group({ prefix: '/admin', middleware: 'auth' }, () => {
   *   Route.resource('articles', ArticleController)
   * })
   */
  group(define: () => void): RouteGroup
  group(options: GroupOptions, define: () => void): RouteGroup
  group(first: GroupOptions | (() => void), define?: () => void): RouteGroup {
    return typeof first === 'function' ? this.#newGroup().group(first) : this.#newGroup(first).group(define!)
  }

  /**
   * Starts a group whose paths have this prefix.
   * @example
   * Route.prefix('/admin').group(() => Route.resource('articles', ArticleController))
   */
  prefix(prefix: string): RouteGroup {
    return this.#newGroup({ prefix })
  }

  /** Starts a group whose routes' names have this prefix. */
  name(name: string): RouteGroup {
    return this.#newGroup({ name })
  }

  /** Starts a group whose routes run this middleware. */
  middleware(...middleware: MiddlewareList): RouteGroup {
    return this.#newGroup().middleware(...middleware)
  }

  /** Whether a route has this name. */
  has(name: string): boolean {
    return this.#namedRoutes().has(name)
  }

  /**
   * The path of a named route. Values that are not parameters of the path become the query string.
   * @example
   * Route.url('articles.show', { article: 7, tab: 'history' }) // '/articles/7?tab=history'
   */
  url<Name extends string>(name: RouteName<Name>, ...args: RouteArguments<Name>): string
  url(name: string, params?: UrlParams): string {
    const routes = this.#namedRoutes()
    const route = routes.get(name)
    if (route) return buildUrl(route, params)
    throw new EspalierError(
      'E_UNKNOWN_ROUTE',
      `No route is named '${name}'.${didYouMean(name, routes.keys())} "elegant route:list" shows the names.`,
    )
  }

  /**
   * The path of a named route, with a signature that the `signed` middleware checks.
   * @param expires A moment, or minutes from now.
   * @example
   * const path = Route.signedUrl('unsubscribe', { user: 7 }, 60)
   */
  signedUrl<Name extends string>(
    name: RouteName<Name>,
    ...args: RouteArguments<Name, [expires?: Date | number]>
  ): string
  signedUrl(name: string, params?: UrlParams, expires?: Date | number): string {
    return signUrl(this.#encrypter(), this.url(name, params), expires)
  }

  /** @internal */
  addController(type: Constructor): void {
    const { controller, routes } = declaredRoutes(type)
    // Declared middleware is left out here, and added for every route to an action when it is compiled.
    const group = this.#newGroup({ ...controller?.options, prefix: controller?.prefix, middleware: [] })
    for (const [action, declared] of routes) {
      for (const { method, path, options } of declared) {
        this.#add(new RouteDefinition(group, [method], path, [type, action], { ...options, middleware: [] }))
      }
    }
  }

  /**
   * Keeps a group open while a route file loads.
   * @internal
   */
  async within(options: GroupOptions, load: () => Promise<void>): Promise<void> {
    const outer = this.#group
    this.#group = this.#newGroup(options)
    await load().finally(() => (this.#group = outer))
  }

  /**
   * Ends the collecting, and hands each definition to `compile`.
   * @internal
   */
  seal<T extends MatchedRoute>(compile: (definition: RouteDefinition) => T): T[] {
    const routes = this.#declared
      .splice(0)
      .flatMap((each) => (each instanceof ResourceRoutes ? each.definitions() : each))
      .map(compile)
    this.#named = new Map(routes.flatMap((route) => (route.name === undefined ? [] : [[route.name, route]])))
    return routes
  }

  #newGroup(options: GroupOptions = {}): RouteGroup {
    return new RouteGroup(
      (group, define) => this.#enter(group, define),
      this.#group,
      options.prefix ?? '',
      options,
    )
  }

  #enter(group: RouteAttributes, define: () => unknown): void {
    const outer = this.#group
    this.#group = group
    try {
      if (!isThenable(define())) return
    } finally {
      this.#group = outer
    }
    throw new EspalierError(
      'E_INVALID_ROUTE',
      `A route group's function is async, so the routes after an await would miss the group's middleware. Await before the group.`,
    )
  }

  #add<T extends RouteDefinition | ResourceRoutes>(routes: T): T {
    if (this.#named) {
      throw new EspalierError(
        'E_INVALID_ROUTE',
        `A route was added after the application started. Add it in routes/, in createApp({ routes }) or in a provider.`,
      )
    }
    this.#declared.push(routes)
    return routes
  }

  #namedRoutes(): Map<string, MatchedRoute> {
    if (this.#named) return this.#named
    throw new EspalierError(
      'E_UNKNOWN_ROUTE',
      'Routes have no URLs until the application has started. Ask when the URL is needed.',
    )
  }
}

export const Route: Router = createFacade('Route', Router)
