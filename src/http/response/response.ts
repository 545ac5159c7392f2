import type { OutgoingHttpHeader } from 'node:http'
import { type CookieOptions, cookiesOf, type CookieValue } from '../cookies/cookie-jar.js'
import type { Exchange } from '../exchange.js'

const CONTENT_HEADERS = ['content-type', 'content-length', 'content-disposition', 'content-range', 'location']

/** The response, held until the pipeline has unwound so that middleware can still change it. */
export class Response {
  /** The error that this response reports, if a later step threw. */
  exception: unknown = undefined
  readonly #exchange: Exchange
  #content: unknown = undefined
  #given = false

  /** @internal */
  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  get statusCode(): number {
    return this.#exchange.res.statusCode
  }

  /** What will be sent, as it was given: an object is not yet JSON. */
  get content(): unknown {
    return this.#content
  }

  /**
   * Whether a step has given a status or content.
   * @internal
   */
  get given(): boolean {
    return this.#given
  }

  status(code: number): this {
    this.#exchange.res.status(code)
    this.#given = true
    return this
  }

  header(name: string, value: OutgoingHttpHeader): this {
    if (!this.#exchange.res.headersSent) this.#exchange.res.setHeader(name, value)
    return this
  }

  withHeaders(headers: Record<string, OutgoingHttpHeader>): this {
    for (const [name, value] of Object.entries(headers)) this.header(name, value)
    return this
  }

  getHeader(name: string): OutgoingHttpHeader | null {
    return this.#exchange.res.getHeader(name) ?? null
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

  /** Text is sent as HTML, a Buffer as bytes, and anything else as JSON. */
  send(content?: unknown, status?: number): this {
    this.#content = content
    this.#given = true
    return status === undefined ? this : this.status(status)
  }

  json(value: unknown, status?: number): this {
    const isObject = typeof value === 'object' && value !== null
    return this.header('Content-Type', 'application/json; charset=utf-8').send(
      isObject ? value : JSON.stringify(value),
      status,
    )
  }

  /**
   * Drops the content to make way for an error. Other headers, such as cookies and CORS, stay.
   * @internal
   */
  discard(): void {
    for (const name of CONTENT_HEADERS) this.#exchange.res.removeHeader(name)
    this.#content = undefined
  }
}
