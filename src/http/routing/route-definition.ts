import type { Constructor } from '../../support/types.js'
import type { HttpContext } from '../http-context.js'
import type { MountedHandler } from './mount.js'
import { RouteAttributes, type RouteOptions } from './route-attributes.js'

/** A closure gets the context, then the route's parameters in order. */
type RouteClosure = (context: HttpContext, ...parameters: string[]) => unknown

export type ControllerAction = readonly [controller: Constructor, method: string]

export type RouteHandler = RouteClosure | ControllerAction

export class RouteDefinition extends RouteAttributes {
  /** @internal */
  readonly methods: string[]
  /** @internal */
  readonly handler: RouteHandler
  /**
   * Set by `Route.mount()`, and then run in place of the handler.
   * @internal
   */
  mounted: MountedHandler[] | undefined = undefined

  /** @internal */
  constructor(
    group: RouteAttributes | undefined,
    methods: string[],
    path: string,
    handler: RouteHandler,
    options?: RouteOptions,
  ) {
    super(group, path, options)
    this.methods = methods
    this.handler = handler
  }

  /**
   * A group's name is only a prefix, and names no route by itself.
   * @internal
   */
  get named(): boolean {
    return this.own.name !== ''
  }
}
