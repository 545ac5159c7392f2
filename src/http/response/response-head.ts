import type { OutgoingHttpHeader } from 'node:http'
import { EspalierError } from '../../support/espalier-error.js'
import { type CookieOptions, cookiesOf, type CookieValue } from '../cookies/cookie-jar.js'
import type { Exchange } from '../exchange.js'

export type ResponseHeaders = Record<string, OutgoingHttpHeader>

/** The first layer of `Response`: its status, headers and cookies. */
export abstract class ResponseHead {
  /**
   * Whether a step has chosen the status.
   * @internal
   */
  hasStatus = false
  readonly #exchange: Exchange

  /** @internal */
  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  get statusCode(): number {
    return this.#exchange.res.statusCode
  }

  status(code: number): this {
    this.#exchange.res.status(code)
    this.hasStatus = true
    return this
  }

  /** With `replace` false, the value is added to those that the header has. */
  header(name: string, value: OutgoingHttpHeader, replace: boolean = true): this {
    const { res } = this.#exchange
    if (res.headersSent) return this
    try {
      // Replacing this one would drop the cookies that other code has set.
      if (!replace || /^set-cookie$/i.test(name))
        res.appendHeader(name, typeof value === 'number' ? String(value) : value)
      else res.setHeader(name, value)
    } catch (cause) {
      const message = `The header ${JSON.stringify(name)} has no value, or a character that HTTP forbids. Escape users' text with encodeURIComponent().`
      throw new EspalierError('E_INVALID_HEADER', message, { cause })
    }
    return this
  }

  withHeaders(headers: ResponseHeaders = {}): this {
    for (const [name, value] of Object.entries(headers)) this.header(name, value)
    return this
  }

  withoutHeader(name: string): this {
    if (!this.#exchange.res.headersSent) this.#exchange.res.removeHeader(name)
    return this
  }

  getHeader(name: string): OutgoingHttpHeader | null {
    return this.#exchange.res.getHeader(name) ?? null
  }

  /** Sets Content-Type, from a media type or an extension. */
  type(type: string): this {
    if (!this.#exchange.res.headersSent) this.#exchange.res.type(type)
    return this
  }

  cookie(name: string, value: CookieValue, options?: CookieOptions): this
  cookie(
    name: string,
    value: CookieValue,
    minutes?: number | null,
    path?: string | null,
    domain?: string | null,
    secure?: boolean | null,
    httpOnly?: boolean,
  ): this
  cookie(name: string, value: CookieValue, first?: CookieOptions | number | null, ...rest: unknown[]): this {
    const [path, domain, secure, httpOnly] = rest
    const options =
      typeof first === 'object' && first ? first : { minutes: first, path, domain, secure, httpOnly }
    cookiesOf(this.#exchange).set(name, value, options as CookieOptions)
    return this
  }

  withoutCookie(name: string, path?: string, domain?: string): this {
    cookiesOf(this.#exchange).expire(name, { path, domain })
    return this
  }
}
