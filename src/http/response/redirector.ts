import type { OutgoingHttpHeader } from 'node:http'
import { EspalierError } from '../../support/espalier-error.js'
import { MessageBag, type MessagesByField } from '../../validation/message-bag.js'
import { ValidationError } from '../../validation/validation-error.js'
import { Callable } from '../callable.js'
import type { CookieOptions, CookieValue } from '../cookies/cookie-jar.js'
import type { Exchange } from '../exchange.js'
import type { Fields, Input } from '../input/request-data.js'
import { flashable } from '../input/secrets.js'
import { SESSION_KEYS, sessionOf } from '../request-session.js'
import type { Request } from '../request/request.js'
import type { UrlParams } from '../routing/build-url.js'
import type { RouteArguments, RouteName } from '../routing/route-names.js'
import { URL_MAKER, type UrlMaker } from '../routing/url-maker.js'
import { escapeUrl, localPath, locationOf, redirectStatusFor } from './location.js'
import type { Response } from './response.js'

type Headers = Record<string, OutgoingHttpHeader>

type Errors =
  | string
  | readonly string[]
  | MessagesByField
  | MessageBag
  | ValidationError
  | { errors(): MessageBag }

/** The page of this site that the client came from. */
export function previousPathOf({ req, session }: Exchange): string | undefined {
  return localPath(req.headers.referer, req) ?? localPath(session?.get(SESSION_KEYS.previousUrl), req)
}

/** Makes the response a redirect. Each method takes effect at once, so they chain in any order. */
class Redirect extends Callable {
  readonly #exchange: Exchange
  readonly #request: Request
  readonly #response: Response
  readonly #errors = new Map<string, MessageBag>()
  #target: string | undefined
  #fragment: string | undefined
  #status: number

  /** @internal */
  constructor(exchange: Exchange, request: Request, response: Response) {
    super((to?: string, status?: number, headers?: Headers) =>
      to === undefined ? this : this.to(to, status, headers),
    )
    this.#exchange = exchange
    this.#request = request
    this.#response = response
    this.#status = redirectStatusFor(exchange.sentMethod)
  }

  /**
   * Redirects to a path, or to a whole URL.
   * @example
   * redirect.to('/articles')
   */
  to(path: string, status?: number, headers?: Headers): this {
    return this.away(locationOf(path, this.#exchange.req.baseUrl), status, headers)
  }

  /** To a URL as it is given. */
  away(url: string, status: number = this.#status, headers: Headers = {}): this {
    this.#target = url
    return this.withHeaders(headers).status(status)
  }

  /**
   * Redirects to a named route.
   * @example
   * redirect.route('articles.show', { article: 7 })
   */
  route<Name extends string>(
    name: RouteName<Name>,
    ...args: RouteArguments<Name, [status?: number, headers?: Headers]>
  ): this
  route(name: string, params?: UrlParams, status?: number, headers?: Headers): this {
    return this.away(this.#urls.url(name, params), status, headers)
  }

  signedRoute<Name extends string>(
    name: RouteName<Name>,
    ...args: RouteArguments<Name, [expires?: Date | number]>
  ): this
  signedRoute(name: string, params?: UrlParams, expires?: Date | number): this {
    return this.away(this.#urls.signedUrl(name, params, expires))
  }

  /**
   * To the page that the client came from, if that is on this site, and else to the fallback.
   * @example
   * redirect.back().withInput().withErrors({ title: 'Give a title.' })
   */
  back(fallback?: string): this
  back(status: number, headers?: Headers, fallback?: string): this
  back(first?: string | number, headers?: Headers, fallback: string = ''): this {
    if (typeof first === 'string') return this.back(this.#status, headers, first)
    return this.to(previousPathOf(this.#exchange) ?? fallback, first, headers)
  }

  /** To the path of this request. */
  refresh(status?: number, headers?: Headers): this {
    return this.to(this.#request.path().replace(/^\/$/, ''), status, headers)
  }

  /** Remembers where the client was going, for `intended()`, and sends it to a login page. */
  guest(path: string, status?: number, headers?: Headers): this {
    const isPage = this.#request.isMethod('GET') && !this.#request.expectsJson()
    const intended = isPage ? this.#exchange.req.originalUrl : previousPathOf(this.#exchange)
    if (intended && this.#exchange.session) this.setIntendedUrl(intended)
    return this.to(path, status, headers)
  }

  /**
   * To the URL that `guest()` remembered, if that is on this site, and else to the fallback.
   * @example
   * redirect.intended('/dashboard')
   */
  intended(fallback: string = '', status?: number, headers?: Headers): this {
    const { session, req } = this.#exchange
    return this.to(localPath(session?.pull(SESSION_KEYS.intendedUrl), req) ?? fallback, status, headers)
  }

  setIntendedUrl(url: string): this {
    sessionOf(this.#exchange, 'setIntendedUrl()').put(SESSION_KEYS.intendedUrl, url)
    return this
  }

  status(code: number): this {
    this.#status = code
    return this.#apply()
  }

  withFragment(fragment: string): this {
    this.#fragment = fragment.replace(/^#/, '')
    return this.#apply()
  }

  header(name: string, value: OutgoingHttpHeader): this {
    return this.withHeaders({ [name]: value })
  }

  withHeaders(headers: Headers): this {
    this.#response.withHeaders(headers)
    return this
  }

  withCookie(name: string, value: CookieValue, options?: number | CookieOptions): this {
    this.#request.cookie.set(name, value, options)
    return this
  }

  cookie(name: string, value: CookieValue, options?: number | CookieOptions): this {
    return this.withCookie(name, value, options)
  }

  /**
   * Keeps data in the session for the next request only.
   * @example
   * redirect.to('/articles').with('status', 'Saved')
   */
  with(key: string, value: unknown): this
  with(values: Record<string, unknown>): this
  with(key: string | Record<string, unknown>, value?: unknown): this {
    const session = sessionOf(this.#exchange, 'Flashing data with a redirect')
    const values = typeof key === 'string' ? { [key]: value } : key
    for (const [name, each] of Object.entries(values)) session.flash(name, each)
    return this
  }

  /** Flashes this input, or by default the request's own without its passwords. */
  withInput(input?: Input): this {
    if (input) return this.with(SESSION_KEYS.oldInput, flashable(input, true))
    this.#request.flash()
    return this
  }

  onlyInput(...names: Fields): this {
    this.#request.flashOnly(...names)
    return this
  }

  exceptInput(...names: Fields): this {
    this.#request.flashExcept(...names)
    return this
  }

  /** Flashes messages by field, a message bag or a validation's errors. Messages with no field go under `message`. */
  withErrors(
    errors: Errors,
    bag: string = errors instanceof ValidationError ? errors.errorBag : 'default',
  ): this {
    const messages = (this.#errors.get(bag) ?? new MessageBag()).merge(bagOf(errors))
    this.#errors.set(bag, messages)
    if (bag === 'default') return this.with(SESSION_KEYS.errors, messages.toJSON())
    const named = [...this.#errors].filter(([name]) => name !== 'default')
    return this.with(
      SESSION_KEYS.errorBags,
      Object.fromEntries(named.map(([name, each]) => [name, each.toJSON()])),
    )
  }

  toResponse(): Response {
    if (this.#target !== undefined) return this.#apply().#response
    throw new EspalierError(
      'E_REDIRECT_TO_NOWHERE',
      'This redirect has no target. Add to(), route() or back().',
    )
  }

  get #urls(): UrlMaker {
    return this.#exchange.container.make<UrlMaker>(URL_MAKER)
  }

  #apply(): this {
    if (this.#target === undefined) return this
    const url =
      this.#fragment === undefined ? this.#target : `${this.#target.split('#')[0]}#${this.#fragment}`
    this.#response.header('Location', escapeUrl(url)).send(undefined, this.#status)
    return this
  }
}

function bagOf(errors: Errors): MessageBag {
  if (errors instanceof ValidationError) return new MessageBag(errors.errors)
  if (typeof errors === 'string' || Array.isArray(errors))
    return new MessageBag({ message: errors as string })
  const { errors: read } = errors as { errors?: unknown }
  return new MessageBag((typeof read === 'function' ? read.call(errors) : errors) as MessageBag)
}

export type Redirector = Redirect & ((to?: string, status?: number, headers?: Headers) => Redirect)

export function createRedirector(exchange: Exchange, request: Request, response: Response): Redirector {
  return new Redirect(exchange, request, response) as Redirector
}
