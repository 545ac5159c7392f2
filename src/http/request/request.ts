import { childOf, getPath } from '../../support/dot-path.js'
import { type CookieJar, cookiesOf } from '../cookies/cookie-jar.js'
import type { Exchange } from '../exchange.js'
import { dataOf, flashable, type Input } from '../input/request-data.js'
import { SESSION_KEYS, sessionOf, type SessionOfRequest } from '../request-session.js'
import { RequestHeaders } from './request-headers.js'
import type { Fields } from './request-input.js'
import { TypedInput } from './typed-input.js'
import { USER_RESOLVER, type UserOfRequest } from './user-resolver.js'

export class Request extends TypedInput {
  /** A name that is no method reads the input, then the route's parameters. */
  readonly [field: string]: unknown

  readonly #exchange: Exchange

  /** @internal */
  constructor(exchange: Exchange) {
    super(exchange)
    this.#exchange = exchange
  }

  static {
    // The proxy ends the prototype chain, so only a name that no layer has gets this far, and methods cost no more.
    const get = (base: object, key: string | symbol, request: object): unknown => {
      if (typeof key === 'symbol' || key in base || !(#exchange in request))
        return Reflect.get(base, key, request)
      const exchange = request.#exchange
      const value = childOf(dataOf(exchange), key)
      return value === undefined ? (childOf(exchange.req.params, key) ?? null) : value
    }
    Object.setPrototypeOf(RequestHeaders.prototype, new Proxy({}, { get }))
  }

  get cookie(): CookieJar {
    return cookiesOf(this.#exchange)
  }

  hasCookie(name: string): boolean {
    return this.cookie.has(name)
  }

  get session(): SessionOfRequest {
    return sessionOf(this.#exchange, 'request.session') as SessionOfRequest
  }

  hasSession(): boolean {
    return this.#exchange.session !== undefined
  }

  /** The authenticated user, by the request's default guard or the one named. */
  user(guard?: string): UserOfRequest {
    const { container } = this.#exchange
    const resolve = container.bound(USER_RESOLVER)
      ? container.make<(guard?: string) => unknown>(USER_RESOLVER)
      : null
    return (resolve ? resolve(guard) : null) as UserOfRequest
  }

  /** Input that the previous request flashed. */
  old(): Input
  old<T = unknown>(name: string, fallback?: NoInfer<T>): T
  old(name?: string, fallback: unknown = null): unknown {
    const input = this.#exchange.session?.get(SESSION_KEYS.oldInput) ?? {}
    return name === undefined ? input : getPath(input, name, childOf(input, name) ?? fallback)
  }

  /** Keeps the input for the next request, without files and passwords. */
  flash(): void {
    this.#flash(this.all(), false)
  }

  flashOnly(...names: Fields): void {
    this.#flash(this.only(...names), true)
  }

  flashExcept(...names: Fields): void {
    this.#flash(this.except(...names), false)
  }

  /** Drops the flashed input. */
  flush(): void {
    this.#flash({}, false)
  }

  #flash(input: Input, keepSecrets: boolean): void {
    sessionOf(this.#exchange, 'Flashing input').flash(SESSION_KEYS.oldInput, flashable(input, keepSecrets))
  }
}
