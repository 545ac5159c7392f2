import type { Request as ExpressRequest, Response as ExpressResponse } from 'express'
import type { Token } from '../container/token.js'
import { type CookieJar, cookiesOf } from './cookies/cookie-jar.js'
import { Dispatcher } from './dispatcher.js'
import type { Exchange, RouteParams } from './exchange.js'
import { Request } from './request/request.js'
import { createRedirector, type Redirector } from './response/redirector.js'
import { Response } from './response/response.js'

/** Passes the request on. The promise resolves once the response is ready, and never rejects. */
type Next = () => Promise<Response>

/** Everything about one request. Each part is built on first use. */
export class HttpContext {
  /** @internal */
  readonly exchange: Exchange
  readonly response: Response
  /** @internal */
  next: Next | undefined = undefined
  #request: Request | undefined
  #redirect: Redirector | undefined

  /** @internal */
  constructor(exchange: Exchange) {
    this.exchange = exchange
    this.response = new Response(exchange)
    exchange.request ??= this
  }

  /**
   * Lets a higher floor add a part, such as `session`, that is a request-scoped service.
   * @internal
   */
  static definePart(name: string, token: Token): void {
    Object.defineProperty(HttpContext.prototype, name, {
      get(this: HttpContext) {
        return this.exchange.container.make(token)
      },
    })
  }

  get request(): Request {
    return (this.#request ??= new Request(this.exchange))
  }

  get redirect(): Redirector {
    return (this.#redirect ??= createRedirector(this.exchange, this.request, this.response))
  }

  get cookie(): CookieJar {
    return cookiesOf(this.exchange)
  }

  get params(): RouteParams {
    return this.exchange.req.params as RouteParams
  }

  /** The id on this request's log lines. */
  get requestId(): string {
    return this.exchange.id
  }

  get req(): ExpressRequest {
    return this.exchange.req
  }

  get res(): ExpressResponse {
    const { exchange } = this
    exchange.tookRes = true
    // `res.sendFile()` and `res.render()` report their errors here.
    exchange.req.next ??= (error?: unknown) => {
      if (error) exchange.container.make(Dispatcher).interrupt(exchange, error)
    }
    return exchange.res
  }
}

export type MiddlewareContext = HttpContext & { next: Next }

/** A value that turns itself into a response when it is returned, sent or thrown. */
export interface Responsable {
  toResponse(context: HttpContext): unknown
}

export function isResponsable(value: unknown): value is Responsable {
  return typeof (value as Partial<Responsable> | null | undefined)?.toResponse === 'function'
}
