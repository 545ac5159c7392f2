import type { Container } from '../../container/container.js'
import { EspalierError } from '../../support/espalier-error.js'
import { isClass } from '../../support/types.js'
import type { MatchedRoute } from '../exchange.js'
import type { MiddlewareRegistry } from '../middleware/middleware-registry.js'
import { compose } from '../middleware/pipeline.js'
import type { ResolvedMiddleware } from '../middleware/types.js'
import { ExpressHost } from '../server/express-host.js'
import { fail, type Step } from '../step.js'
import type { Argument } from './action-arguments.js'
import { compileAction } from './action.js'
import { declaredMiddleware } from './decorators.js'
import { mountStep } from './mount.js'
import { parametersOf, PathPattern } from './path-pattern.js'
import { planModels } from './plan-models.js'
import type { RouteDefinition, RouteHandler } from './route-definition.js'
import { ANY_METHOD, RouteTree } from './route-tree.js'
import type { Router } from './router.js'

export interface CompiledRoute extends MatchedRoute {
  readonly methods: string[]
  readonly handler: RouteHandler
  /** What each of the action's parameters is. */
  readonly arguments: Argument[]
  readonly middleware: ResolvedMiddleware[]
  readonly rawBody: boolean
  /** Whether it runs middleware that is not the framework's, which may read the body for itself. */
  readonly mayReadBody: boolean
  readonly isMount: boolean
  /** What Express code finds in `req.route`. */
  readonly expressRoute: object | undefined
  /** Whether global middleware passes it by. */
  readonly standalone: boolean
  /** The route's middleware around its action. */
  readonly run: Step
}

const NO_MODELS: CompiledRoute['models'] = new Map()

export function handlerName(handler: RouteHandler): string {
  return typeof handler === 'function' ? 'Closure' : `${handler[0].name}.${handler[1]}`
}

function describe({ methods, path, handler }: Pick<CompiledRoute, 'methods' | 'path' | 'handler'>): string {
  return `${methods.join('|')} ${path} (${handlerName(handler)})`
}

function expressRouteOf(methods: string[], path: string): object {
  const names = methods.map((method) => (method === ANY_METHOD ? '_all' : method.toLowerCase()))
  return { path, methods: Object.fromEntries(names.map((name) => [name, true])), stack: [] }
}

/** A body that the framework could not parse stops the action, unless a middleware has taken it over. */
function unlessRefused(action: Step): Step {
  return (context) => {
    context.exchange.body?.nestForm()
    const refusal = context.exchange.body?.refusal
    return refusal === undefined ? action(context) : fail(context, refusal)
  }
}

function compile(
  definition: RouteDefinition,
  registry: MiddlewareRegistry,
  container: Container,
): CompiledRoute {
  const { methods, handler, mounted } = definition
  const attributes = definition.attributes()
  const { path, name, where, withoutMiddleware } = attributes
  if (
    Array.isArray(handler)
      ? typeof handler[0] !== 'function'
      : typeof handler !== 'function' || isClass(handler)
  ) {
    throw new EspalierError(
      'E_INVALID_ROUTE',
      `The route ${path} needs a function or [Controller, 'method'] to answer it.`,
    )
  }

  const pattern = new PathPattern(path, where)
  const references = [
    ...attributes.middleware,
    ...(typeof handler === 'function' ? [] : declaredMiddleware(...handler)),
  ]
  const middleware = registry.forRoute(references, withoutMiddleware, describe({ methods, path, handler }))
  const action = compileAction(handler, pattern, container)
  const models = action.arguments.flatMap((each) =>
    each.kind === 'model' ? [[each.parameter, each.type] as const] : [],
  )
  const mayReadBody = mounted !== undefined || middleware.some((entry) => !registry.isProvided(entry))
  let last = mayReadBody ? unlessRefused(action.step) : action.step
  if (mounted) last = mountStep(mounted, path, pattern, container.make(ExpressHost).express)
  return {
    methods,
    path,
    name: definition.named ? name : undefined,
    pattern,
    handler,
    arguments: action.arguments,
    models: models.length > 0 ? planModels(new Map(models), pattern, attributes) : NO_MODELS,
    middleware,
    rawBody: attributes.rawBody,
    mayReadBody,
    isMount: mounted !== undefined,
    expressRoute: mounted ? undefined : expressRouteOf(methods, path),
    standalone: false,
    run: compose(middleware, last, container),
  }
}

/** Every route of a started application, checked and compiled. */
export class RouteTable {
  readonly routes: CompiledRoute[]
  readonly tree = new RouteTree<CompiledRoute>()

  constructor(router: Router, registry: MiddlewareRegistry, container: Container) {
    this.routes = router.seal((definition) => compile(definition, registry, container))
    const named = new Map<string | undefined, CompiledRoute>()
    for (const route of this.routes) {
      for (const method of route.methods) {
        const rival = this.tree.add(method, route.pattern, route)
        if (rival)
          throw conflict(
            rival,
            route,
            'match the same requests. Change a path, constrain a parameter, or remove one.',
          )
      }
      const namesake = named.get(route.name)
      if (namesake) throw conflict(namesake, route, `are both named '${route.name}'. Rename one.`)
      if (route.name !== undefined) named.set(route.name, route)
    }
  }

  /**
   * Adds a GET route of the framework's own, which is not listed and meets no global middleware.
   * It gives way to any route but a catch-all, and then returns that route.
   */
  addStandalone(path: string, run: Step): CompiledRoute | undefined {
    const rival = this.tree.find('GET', path)?.route
    if (rival && !catchesAll(rival)) return rival
    const pattern = new PathPattern(path, {})
    return this.tree.add('GET', pattern, {
      methods: ['GET'],
      path,
      name: undefined,
      pattern,
      handler: run,
      arguments: [],
      models: NO_MODELS,
      middleware: [],
      rawBody: true,
      mayReadBody: false,
      isMount: false,
      expressRoute: expressRouteOf(['GET'], path),
      standalone: true,
      run,
    })
  }
}

function catchesAll({ pattern }: CompiledRoute): boolean {
  return pattern.forms().some(([first = []]) => parametersOf(first).some(({ wildcard }) => wildcard))
}

function conflict(first: CompiledRoute, second: CompiledRoute, problem: string): EspalierError {
  return new EspalierError('E_ROUTE_CONFLICT', `${describe(first)} and ${describe(second)} ${problem}`)
}
