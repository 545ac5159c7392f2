import type { MiddlewareList, MiddlewareReference } from '../middleware/types.js'
import { type Constraints, joinPaths } from './path-pattern.js'

export interface BindingOptions {
  /** Whether a bound model must belong to the one before it. By default, only if its parameter names a column. */
  scopeBindings?: boolean
  /** Lets bound models be soft-deleted ones. */
  withTrashed?: boolean
}

export interface RouteOptions extends BindingOptions {
  name?: string
  /** A pattern that each named parameter must match, whole. */
  where?: Constraints
  middleware?: MiddlewareReference | MiddlewareReference[]
  withoutMiddleware?: MiddlewareReference | MiddlewareReference[]
  /** Leaves the body unread, for a handler or an Express middleware that reads the stream itself. */
  rawBody?: boolean
}

/** What a route has, once its groups have added theirs. */
interface Attributes extends BindingOptions {
  path: string
  /** Names the route, for `Route.url()` and `redirect.route()`. A group's name is a prefix. */
  name: string
  /**
   * Gives a pattern that a parameter must match, whole.
   * @example
   * Route.get('/tags/:name', ({ params }) => params.name).where('name', /[a-z]+/)
   */
  where: Constraints
  /**
   * Adds middleware: names, groups, classes or functions.
   * @example
   * Route.get('/orders', () => []).middleware('auth:api', 'throttle:60,1')
   */
  middleware: MiddlewareReference[]
  /**
   * Leaves out middleware that a group would add.
   * @example
   * Route.post('/webhooks/bank', () => 'ok').withoutMiddleware('csrf')
   */
  withoutMiddleware: MiddlewareReference[]
  /** Leaves the body unread, for a handler that reads `req` itself. `request.rawBody()` does not need this. */
  rawBody: boolean
}

function joinNames(prefix: string, name: string): string {
  return prefix && name && !prefix.endsWith('.') ? `${prefix}.${name}` : prefix + name
}

/** The settings that routes and groups share. They are read when the application starts, so their order is free. */
export abstract class RouteAttributes {
  /** @internal */
  protected readonly own: Attributes
  readonly #group: RouteAttributes | undefined

  /** @internal */
  constructor(group: RouteAttributes | undefined, path: string, options: RouteOptions = {}) {
    this.#group = group
    this.own = {
      path,
      name: options.name ?? '',
      where: { ...options.where },
      middleware: [options.middleware ?? []].flat(),
      withoutMiddleware: [options.withoutMiddleware ?? []].flat(),
      rawBody: options.rawBody ?? false,
      scopeBindings: options.scopeBindings,
      withTrashed: options.withTrashed,
    }
  }

  name(name: string): this {
    this.own.name = name
    return this
  }

  middleware(...middleware: MiddlewareList): this {
    this.own.middleware.push(...middleware.flat())
    return this
  }

  withoutMiddleware(...middleware: MiddlewareList): this {
    this.own.withoutMiddleware.push(...middleware.flat())
    return this
  }

  where(parameter: string, pattern: RegExp | string): this
  where(constraints: Constraints): this
  where(parameter: string | Constraints, pattern?: RegExp | string): this {
    Object.assign(this.own.where, typeof parameter === 'string' ? { [parameter]: pattern } : parameter)
    return this
  }

  /** Lets the parameter match only digits. */
  whereNumber(parameter: string): this {
    return this.where(parameter, /\d+/)
  }

  /** Lets the parameter match only a UUID. */
  whereUuid(parameter: string): this {
    return this.where(parameter, /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/i)
  }

  rawBody(): this {
    this.own.rawBody = true
    return this
  }

  /** Finds each model of the path only among those of the model before it. */
  scopeBindings(): this {
    this.own.scopeBindings = true
    return this
  }

  withoutScopedBindings(): this {
    this.own.scopeBindings = false
    return this
  }

  /** Lets the route's models be soft-deleted ones. */
  withTrashed(): this {
    this.own.withTrashed = true
    return this
  }

  /** @internal */
  attributes(): Attributes {
    const { own } = this
    const outer = this.#group?.attributes()
    if (!outer) return { ...own, path: joinPaths(own.path) }
    return {
      path: joinPaths(outer.path, own.path),
      name: joinNames(outer.name, own.name),
      where: { ...outer.where, ...own.where },
      middleware: [...outer.middleware, ...own.middleware],
      withoutMiddleware: [...outer.withoutMiddleware, ...own.withoutMiddleware],
      rawBody: outer.rawBody || own.rawBody,
      scopeBindings: own.scopeBindings ?? outer.scopeBindings,
      withTrashed: own.withTrashed ?? outer.withTrashed,
    }
  }
}
