import { unescape } from 'node:querystring'
import { copyBranches, forgetPath } from '../../support/dot-path.js'
import type { Exchange } from '../exchange.js'
import { DEFAULT_LIMITS } from '../input/limits.js'
import { formatQuery, parseQuery, queryOf } from '../input/query-string.js'
import { type Fields, locate } from '../input/request-data.js'
import { fitsWildcard } from '../wildcard.js'
import { originOf, pathOf, plainAddress } from './origin.js'
import { RequestHeaders } from './request-headers.js'

/** A query string that is only being rewritten has already met the application's own limits. */
const NO_LIMITS = { ...DEFAULT_LIMITS, fields: Infinity, depth: 1000 }

/** The second layer of `Request`: its method, its URL and where it came from. */
export abstract class RequestUrl extends RequestHeaders {
  readonly #exchange: Exchange

  /** @internal */
  constructor(exchange: Exchange) {
    super(exchange)
    this.#exchange = exchange
  }

  /** In capitals, and after a form's `_method`. */
  get method(): string {
    return this.#exchange.req.method
  }

  isMethod(method: string): boolean {
    return this.method === method.toUpperCase()
  }

  /** Without slashes at its ends, and as it was escaped: `foo/bar`, or `/` for the root. */
  path(): string {
    return this.#path().slice(1).replace(/^\/+/, '') || '/'
  }

  decodedPath(): string {
    return unescape(this.path())
  }

  segments(): string[] {
    return this.decodedPath().split('/').filter(Boolean)
  }

  /** Counted from 1. */
  segment<Fallback = null>(position: number, fallback: Fallback = null as Fallback): string | Fallback {
    return this.segments()[position - 1] ?? fallback
  }

  /** Whether the path fits any of these patterns, in which `*` stands for anything. */
  is(...patterns: Fields): boolean {
    const path = this.decodedPath()
    return patterns.flat().some((pattern) => fitsWildcard(pattern, path))
  }

  routeIs(...patterns: Fields): boolean {
    const name = this.#exchange.route?.name
    return name !== undefined && patterns.flat().some((pattern) => fitsWildcard(pattern, name))
  }

  fullUrlIs(...patterns: Fields): boolean {
    return patterns.flat().some((pattern) => fitsWildcard(pattern, this.fullUrl()))
  }

  /** The URL of the application itself. */
  root(): string {
    return this.schemeAndHttpHost() + this.#exchange.req.baseUrl
  }

  /** Without the query string. */
  url(): string {
    return this.root() + this.#path()
  }

  /** With the query string, sorted by name. */
  fullUrl(): string {
    const entries = Object.entries(parseQuery(queryOf(this.#exchange.req.url), NO_LIMITS))
    return this.#urlWith(entries.sort(([a], [b]) => (a < b ? -1 : 1)))
  }

  fullUrlWithQuery(query: Record<string, unknown>): string {
    return this.#urlWith(Object.entries({ ...this.#exchange.req.query, ...query }))
  }

  fullUrlWithoutQuery(...names: Fields): string {
    const query = copyBranches(this.#exchange.req.query)
    for (const keys of names.flat().flatMap((name) => locate(query, name))) forgetPath(query, keys)
    return this.#urlWith(Object.entries(query))
  }

  host(): string {
    return originOf(this.#exchange.req).host
  }

  port(): number {
    return originOf(this.#exchange.req).port
  }

  /** The host, with the port unless it is the scheme's own. */
  httpHost(): string {
    return originOf(this.#exchange.req).httpHost
  }

  scheme(): string {
    return this.#exchange.req.protocol
  }

  schemeAndHttpHost(): string {
    return `${this.scheme()}://${this.httpHost()}`
  }

  secure(): boolean {
    return this.#exchange.req.secure
  }

  /** The nearest address that is not a trusted proxy's. Null on a connection that has none, such as a Unix socket. */
  ip(): string | null {
    const { ip } = this.#exchange.req
    return ip === undefined ? null : plainAddress(ip)
  }

  /** `ip()`, then the addresses that it claims to have forwarded for. */
  ips(): string[] {
    const { ips } = this.#exchange.req
    return ips.length > 0 ? ips.toReversed() : [this.ip() ?? []].flat()
  }

  /** With no slash at its end, so empty for the root. */
  #path(): string {
    const path = pathOf(this.#exchange.req.url)
    let end = path.length
    while (path[end - 1] === '/') end--
    return path.slice(0, end)
  }

  #urlWith(entries: [string, unknown][]): string {
    const query = formatQuery(entries)
    const isRoot = this.#exchange.req.baseUrl + this.#path() === ''
    return query ? `${this.url()}${isRoot ? '/' : ''}?${query}` : this.url()
  }
}
