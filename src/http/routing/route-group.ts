import { RouteAttributes } from './route-attributes.js'

type Enter = (group: RouteAttributes, define: () => void) => void

export class RouteGroup extends RouteAttributes {
  readonly #enter: Enter

  /** @internal */
  constructor(enter: Enter, ...attributes: ConstructorParameters<typeof RouteAttributes>) {
    super(...attributes)
    this.#enter = enter
  }

  prefix(path: string): this {
    this.own.path = path
    return this
  }

  /** The routes that `define` adds belong to this group. */
  group(define: () => void): this {
    this.#enter(this, define)
    return this
  }
}
