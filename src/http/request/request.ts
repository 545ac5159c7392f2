import { Encrypter } from '../../crypto/encrypter.js'
import { childOf, getPath } from '../../support/dot-path.js'
import type { Constructor } from '../../support/types.js'
import type { AttributeNames, ValidationMessages } from '../../validation/messages/wording.js'
import type { ValidationRules } from '../../validation/rule-set.js'
import { inErrorBag } from '../../validation/validation-error.js'
import { ValidatorFactory } from '../../validation/validator.js'
import { type CookieJar, cookiesOf } from '../cookies/cookie-jar.js'
import type { Exchange } from '../exchange.js'
import { assertReadable, dataOf, type Fields, type Input } from '../input/request-data.js'
import { flashable } from '../input/secrets.js'
import { SESSION_KEYS, sessionOf, type SessionOfRequest } from '../request-session.js'
import { checkSignature } from '../routing/url-signature.js'
import { PROXY_HEADERS } from '../trust/forwarded.js'
import { RequestBody } from './request-body.js'
import { RequestHeaders } from './request-headers.js'
import { USER_RESOLVER, type UserOfRequest } from './user-resolver.js'
import { parametersOf, validateAs } from './validate-request.js'

export class Request extends RequestBody {
  static readonly HEADER_FORWARDED: number = PROXY_HEADERS.forwarded
  static readonly HEADER_X_FORWARDED_FOR: number = PROXY_HEADERS.for
  static readonly HEADER_X_FORWARDED_HOST: number = PROXY_HEADERS.host
  static readonly HEADER_X_FORWARDED_PROTO: number = PROXY_HEADERS.proto
  static readonly HEADER_X_FORWARDED_PORT: number = PROXY_HEADERS.port
  static readonly HEADER_X_FORWARDED_AWS_ELB: number =
    PROXY_HEADERS.for | PROXY_HEADERS.proto | PROXY_HEADERS.port;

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
      return value === undefined ? (childOf(parametersOf(exchange), key) ?? null) : value
    }
    Object.setPrototypeOf(RequestHeaders.prototype, new Proxy({}, { get }))
  }

  /** Gives only the fields that have rules, or throws a `ValidationError`. */
  validate<Validated = Input>(
    rules: ValidationRules,
    messages?: ValidationMessages,
    attributes?: AttributeNames,
  ): Promise<Validated>
  validate<Validated extends object>(type: Constructor<Validated>): Promise<Validated>
  async validate(
    rules: ValidationRules | Constructor,
    messages?: ValidationMessages,
    attributes?: AttributeNames,
  ): Promise<unknown> {
    const exchange = this.#exchange
    if (typeof rules === 'function') return validateAs(rules, exchange)
    assertReadable(exchange)
    return exchange.container
      .make(ValidatorFactory)
      .make(dataOf(exchange), rules, messages, attributes)
      .withRouteParameters(parametersOf(exchange))
      .validate()
  }

  /** The same, with the errors flashed under a name: for a page with several forms. */
  validateWithBag<Validated = Input>(
    bag: string,
    rules: ValidationRules | Constructor<Validated>,
    messages?: ValidationMessages,
    attributes?: AttributeNames,
  ): Promise<Validated> {
    return inErrorBag(bag, this.validate<Validated>(rules as ValidationRules, messages, attributes))
  }

  /** The matched route; or one of its parameters, which is a model once that has been bound. */
  route(): { name: string | null; path: string } | null
  route<T = unknown>(parameter: string, fallback?: NoInfer<T>): T
  route(parameter?: string, fallback: unknown = null): unknown {
    const { route } = this.#exchange
    if (parameter !== undefined) return childOf(parametersOf(this.#exchange), parameter) ?? fallback
    return route ? { name: route.name ?? null, path: route.path } : null
  }

  /** Whether the URL is one from `Route.signedUrl()` that has not expired. The ignored parameters may have been added. */
  hasValidSignature(...ignored: Fields): boolean {
    const { container, req } = this.#exchange
    return checkSignature(container.make(Encrypter), req.originalUrl, ignored.flat()) === 'valid'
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
    this.#flash(dataOf(this.#exchange), false)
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
