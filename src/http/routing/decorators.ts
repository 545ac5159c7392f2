import { type ServiceDecorator, serviceDecorator } from '../../container/decorators.js'
import { lineageOf, refuseStandardDecorator } from '../../container/reflection.js'
import type { AbstractConstructor, Constructor } from '../../support/types.js'
import type { MiddlewareList, MiddlewareReference } from '../middleware/types.js'
import type { RouteOptions } from './route-attributes.js'
import { ANY_METHOD } from './route-tree.js'

interface DeclaredRoute {
  method: string
  path: string
  options: RouteOptions
}

/** What one class declares itself. Inheritance is worked out on reading, so a subclass never changes its parent. */
class Declarations {
  controller: { prefix: string; options: RouteOptions } | undefined
  readonly routes = new Map<string, DeclaredRoute[]>()
  /** By action; the class's own is under `undefined`. */
  readonly middleware = new Map<string | undefined, MiddlewareReference[]>()
}

const declarations = new WeakMap<object, Declarations>()

function declare(target: object, action?: string | symbol): Declarations {
  refuseStandardDecorator(action)
  const type = typeof target === 'function' ? target : target.constructor
  if (!declarations.has(type)) declarations.set(type, new Declarations())
  return declarations.get(type)!
}

/**
 * Marks a class whose decorated methods are routes. The options apply to all of them, and `name` is a prefix.
 *
 * ```ts
 * @Controller('/articles')
 * class ArticleController {
 *   @Get('/:article')
 *   show(article: Article) {
 *     return article
 *   }
 * }
 * ```
 */
export function Controller(prefix: string = '/', options: RouteOptions = {}): ServiceDecorator {
  return serviceDecorator((target) => (declare(target).controller = { prefix, options }))
}

type RouteDecorator = (path?: string, options?: RouteOptions) => MethodDecorator

function routeDecorator(method: string): RouteDecorator {
  return (path = '/', options = {}) =>
    (target, action) => {
      const { routes } = declare(target, action)
      routes.set(action as string, [{ method, path, options }, ...(routes.get(action as string) ?? [])])
    }
}

/** Makes a controller's method the action for GET and HEAD of a path, below the controller's prefix. */
export const Get: RouteDecorator = routeDecorator('GET')
/** Makes a controller's method the action for POST of a path, below the controller's prefix. */
export const Post: RouteDecorator = routeDecorator('POST')
/** Makes a controller's method the action for PUT of a path, below the controller's prefix. */
export const Put: RouteDecorator = routeDecorator('PUT')
/** Makes a controller's method the action for PATCH of a path, below the controller's prefix. */
export const Patch: RouteDecorator = routeDecorator('PATCH')
/** Makes a controller's method the action for DELETE of a path, below the controller's prefix. */
export const Delete: RouteDecorator = routeDecorator('DELETE')
export const Head: RouteDecorator = routeDecorator('HEAD')
export const Options: RouteDecorator = routeDecorator('OPTIONS')
export const Any: RouteDecorator = routeDecorator(ANY_METHOD)

/** For an action that a route file names: the compiler records parameter types only for decorated methods. */
export function Action(): MethodDecorator {
  return (_, action) => refuseStandardDecorator(action)
}

/** Runs middleware, in the order written, for one action or for all of a controller's. */
export function UseMiddleware(...references: MiddlewareList): ClassDecorator & MethodDecorator {
  return (target: object, action?: string | symbol) => {
    const { middleware } = declare(target, action)
    const key = action as string | undefined
    middleware.set(key, [...references.flat(), ...(middleware.get(key) ?? [])])
  }
}

export function isController(value: unknown): value is Constructor {
  return declarations.get(value as object)?.controller !== undefined
}

function inherited(type: AbstractConstructor): Declarations[] {
  return lineageOf(type)
    .reverse()
    .flatMap((each) => declarations.get(each) ?? [])
}

/** The nearest prefix and name, and each action's routes. A subclass that decorates an action again moves it. */
export function declaredRoutes(type: AbstractConstructor): Pick<Declarations, 'controller' | 'routes'> {
  const lineage = inherited(type)
  return {
    controller: lineage.findLast(({ controller }) => controller)?.controller,
    routes: new Map(lineage.flatMap(({ routes }) => [...routes])),
  }
}

/** Middleware only ever adds up, so an action stays guarded however it is inherited, overridden or routed to. */
export function declaredMiddleware(type: AbstractConstructor, action: string): MiddlewareReference[] {
  const lineage = inherited(type)
  return [
    ...lineage.flatMap(({ controller, middleware }) =>
      [controller?.options.middleware ?? [], middleware.get(undefined) ?? []].flat(),
    ),
    ...lineage.flatMap(({ middleware }) => middleware.get(action) ?? []),
    ...lineage
      .flatMap(({ routes }) => routes.get(action) ?? [])
      .flatMap(({ options }) => options.middleware ?? []),
  ]
}
