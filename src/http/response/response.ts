import type { OutgoingHttpHeader } from 'node:http'
import { basename } from 'node:path'
import { Logger } from '../../container/logger.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { ViewName } from '../../support/view-name.js'
import { type CookieOptions, cookiesOf, type CookieValue } from '../cookies/cookie-jar.js'
import type { Exchange } from '../exchange.js'
import { type EventSource, EventStream } from './event-stream.js'
import { typeOfFile } from './file-content.js'
import { attachment, removeContentHeaders, type ResponseHeaders, setHeader } from './headers.js'
import { defineMacro, ResponseMacros } from './macros.js'
import { PendingFile, PendingView } from './pending-content.js'
import { type ByteStream, isStream, StreamContent } from './stream-content.js'
import { toJson } from './to-json.js'
import { checkCallback, toJsonp } from './jsonp.js'

const CONNECTION_HEADERS = ['connection', 'keep-alive', 'transfer-encoding']

/** Read from the tag, because naming the global `Response` makes Node load all of fetch. */
function tagOf(value: object): unknown {
  return (value as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag]
}

/** The response, held until the pipeline has unwound so that middleware can still change it. */
export class Response {
  /** The error that this response reports, if a later step threw. */
  exception: unknown = undefined
  /**
   * Whether a step has chosen the status.
   * @internal
   */
  hasStatus = false
  /**
   * Set when a late error has answered the request. What the action still does to this response has no effect.
   * @internal
   */
  isDetached = false
  readonly #exchange: Exchange
  #content: unknown = undefined
  #hasContent = false
  #sealed = false
  #callback: string | undefined = undefined

  /** @internal */
  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  /** Adds a method to the responses of the current application. What it returns is sent, unless something already is. */
  static macro(name: string, macro: (this: Response, ...parameters: never[]) => unknown): void {
    defineMacro(Response.prototype, name, macro, function (this: Response) {
      const own = this.#exchange.container.make(ResponseMacros).get(name)
      return own && ((...parameters: never[]) => this.#offer(own.apply(this, parameters)))
    })
  }

  // The status, headers and cookies

  get statusCode(): number {
    return this.#exchange.res.statusCode
  }

  /**
   * Sets the status.
   * @example
   * response.status(201).send({ id: 7 })
   */
  status(code: number): this {
    if (!this.isDetached) this.#exchange.res.status(code)
    this.hasStatus = true
    return this
  }

  /**
   * Sets a header. With `replace` false, the value is added to those that the header has.
   * @example
   * response.header('Cache-Control', 'no-store')
   */
  header(name: string, value: OutgoingHttpHeader, replace: boolean = true): this {
    if (this.#isOpen) setHeader(this.#exchange.res, name, value, replace)
    return this
  }

  /** Sets several headers. */
  withHeaders(headers: ResponseHeaders = {}): this {
    for (const [name, value] of Object.entries(headers)) this.header(name, value)
    return this
  }

  withoutHeader(name: string): this {
    if (this.#isOpen) this.#exchange.res.removeHeader(name)
    return this
  }

  getHeader(name: string): OutgoingHttpHeader | null {
    return this.#exchange.res.getHeader(name) ?? null
  }

  /**
   * Sets Content-Type, from a media type or an extension.
   * @example
   * response.type('text').send('User-agent: *')
   */
  type(type: string): this {
    if (this.#isOpen) this.#exchange.res.type(type)
    return this
  }

  /**
   * Sets a cookie. By default it is encrypted, `HttpOnly` and `SameSite=Lax`.
   * @example
   * response.cookie('theme', 'dark', { minutes: 60 })
   */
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

  /** Has the browser remove a cookie. */
  withoutCookie(name: string, path?: string, domain?: string): this {
    cookiesOf(this.#exchange).expire(name, { path, domain })
    return this
  }

  // The content

  /** What will be sent, as it was given: an object is not yet JSON. */
  get content(): unknown {
    return this.#content
  }

  /**
   * Whether a step has given a status or content.
   * @internal
   */
  get given(): boolean {
    return this.#hasContent || this.hasStatus
  }

  /**
   * Text is sent as HTML, bytes and streams as they are, a Fetch `Response` whole, and anything else as JSON.
   * @example
   * response.send('<h1>Hello</h1>')
   */
  send(content?: unknown, status?: number, headers?: ResponseHeaders): this {
    if (this.#sealed) return this.#reportLateSend()
    this.#content = typeof content === 'object' && content !== null ? this.#adopt(content) : content
    this.#hasContent = true
    if (headers) this.withHeaders(headers)
    return status === undefined ? this : this.status(status)
  }

  /**
   * Sends a value as JSON, even a string. It keeps a Content-Type that is already a kind of JSON.
   * @example
   * response.json({ id: 7 }, 201)
   */
  json(value: unknown = {}, status?: number, headers?: ResponseHeaders): this {
    if (!String(this.getHeader('content-type')).includes('json'))
      this.header('Content-Type', 'application/json; charset=utf-8')
    return this.send(typeof value === 'object' && value !== null ? value : toJson(value), status, headers)
  }

  /** The callback is by default the query string's `callback`. */
  jsonp(value: unknown, callback: unknown = this.#exchange.req.query.callback, status?: number): this {
    return this.json(value, status).withCallback(callback)
  }

  /** Wraps the JSON in a call to this function. With no name, it stays JSON. */
  withCallback(name: unknown): this {
    this.#callback = name == null || name === '' ? undefined : checkCallback(name)
    return this
  }

  /** Answers with no body, and by default with 204. */
  noContent(status: number = 204): this {
    return this.send(undefined, status)
  }

  /**
   * Renders a template of `resources/views`.
   * @example
   * response.view('articles/show', { article })
   */
  view<Name extends string>(
    name: ViewName<Name>,
    data: object = {},
    status?: number,
    headers?: ResponseHeaders,
  ): this {
    return this.send(new PendingView(this.#exchange, name, data), status, headers)
  }

  /**
   * A file for the browser to show, with ranges and caching. A relative path starts at the application's root.
   * @example
   * response.file('storage/manual.pdf')
   */
  file(path: string, headers?: ResponseHeaders): this {
    return this.send(new PendingFile(this.#exchange, path), undefined, headers)
  }

  /**
   * A file, bytes or a stream for the browser to save.
   * @example
   * response.download('storage/reports/7.pdf', 'March.pdf')
   */
  download(source: string | Uint8Array | ByteStream, name?: string | null, headers?: ResponseHeaders): this {
    const { filename, disposition } = attachment(
      name ?? (typeof source === 'string' ? basename(source) : 'download'),
    )
    this.header('Content-Disposition', disposition)
    const type = typeOfFile(filename)
    if (!this.getHeader('content-type') && type !== 'application/octet-stream')
      this.header('Content-Type', type)
    return typeof source === 'string' ? this.file(source, headers) : this.send(source, undefined, headers)
  }

  /**
   * Sends a stream, or what an async generator yields. It reads no faster than the client does, and closes the
   * source when the client leaves.
   * @example
   * response.type('text').stream(async function* () {
   *   for await (const article of Article.lazy()) yield `${article.title}\n`
   * })
   */
  stream(source: ByteStream | (() => ByteStream), status?: number, headers?: ResponseHeaders): this {
    return this.send(typeof source === 'function' ? source() : source, status, headers)
  }

  /**
   * Server-sent events, until the source ends, the client leaves or the application closes.
   * @example
   * response.eventStream(async function* () {
   *   yield { event: 'progress', data: { done: 10 } }
   * })
   */
  eventStream(source: EventSource, headers?: ResponseHeaders): this {
    return this.type('text/event-stream').send(new EventStream(source), undefined, headers)
  }

  /**
   * The content as it goes to the socket.
   * @internal
   */
  seal(): unknown {
    this.#sealed = true
    const content = this.#content
    if (this.#callback === undefined || !String(this.getHeader('content-type')).includes('json'))
      return content
    this.type('text/javascript').header('X-Content-Type-Options', 'nosniff')
    return toJsonp(
      this.#callback,
      typeof content === 'string' ? content : toJson(content ?? null, this.statusCode),
    )
  }

  /**
   * Lets go of content that has been written. The timer of an idle connection keeps its last request in memory.
   * @internal
   */
  release(): void {
    this.#content = undefined
  }

  /**
   * Drops the content to make way for an error. Other headers, such as cookies and CORS, stay.
   * @internal
   */
  discard(): void {
    removeContentHeaders(this.#exchange.res)
    this.#content = this.#callback = undefined
    this.#sealed = false
  }

  get #isOpen(): boolean {
    return !this.isDetached && !this.#exchange.res.headersSent
  }

  /** Logged and not thrown, as the caller is a timer or a callback in which nothing would catch it. */
  #reportLateSend(): this {
    const { container, req } = this.#exchange
    const err = new EspalierError(
      'E_RESPONSE_ALREADY_SENT',
      'Content was given after the response had left. Await the work in the action, or return its promise.',
    )
    container.make(Logger).error({ err, method: req.method, path: req.path }, 'The content was not sent')
    return this
  }

  #offer(result: unknown): unknown {
    if (result !== undefined && result !== this && !this.#hasContent) this.send(result)
    return result
  }

  #adopt(content: object): unknown {
    if (isStream(content)) return new StreamContent(this.#exchange, content)
    const tag = tagOf(content)
    if (tag === undefined) return content
    if (tag === 'Response') return this.#adoptFetch(content as globalThis.Response)
    if (tag === 'Blob' || tag === 'File')
      return this.#adoptFetch(new globalThis.Response(content as Blob), this.statusCode)
    return tag === 'ArrayBuffer' ? new Uint8Array(content as ArrayBuffer) : content
  }

  #adoptFetch({ headers, body, url, status: own }: globalThis.Response, status: number = own): unknown {
    // What fetch() has received is already decompressed.
    const stale = url ? [...CONNECTION_HEADERS, 'content-encoding', 'content-length'] : CONNECTION_HEADERS
    for (const [name, value] of headers) if (!stale.includes(name)) this.header(name, value)
    this.status(status)
    return body && new StreamContent(this.#exchange, body)
  }
}
