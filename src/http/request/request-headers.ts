import type { IncomingHttpHeaders } from 'node:http'
import { childOf } from '../../support/dot-path.js'
import type { Exchange } from '../exchange.js'
import { bodyKindOf, isJsonType } from '../input/content-type.js'
import { covers, formatNamed, isAnyType, isKindOf, preferencesOf, typeNamed } from './negotiation.js'

/** The first layer of `Request`: headers, and content negotiation. */
export abstract class RequestHeaders {
  readonly #exchange: Exchange

  /** @internal */
  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  header(): IncomingHttpHeaders
  header<Fallback = null>(name: string, fallback?: Fallback): string | Fallback
  header(name?: string, fallback: unknown = null): unknown {
    const { headers } = this.#exchange.req
    if (name === undefined) return { ...headers }
    const lower = name.toLowerCase()
    const value = childOf(headers, lower) ?? childOf(headers, lower.replaceAll('_', '-'))
    return (Array.isArray(value) ? value[0] : value) ?? fallback
  }

  hasHeader(name: string): boolean {
    return this.header(name) !== null
  }

  /** Empty when there is none. */
  bearerToken(): string {
    return /(?:^|[\s,])Bearer +([^,]*)/i.exec(this.header('authorization', ''))?.[1]!.trim() ?? ''
  }

  /** The user name of HTTP Basic authentication. */
  getUser(): string | null {
    return this.#basicCredentials()?.[1] ?? null
  }

  getPassword(): string | null {
    return this.#basicCredentials()?.[2] ?? null
  }

  userAgent(): string | null {
    return this.header('user-agent')
  }

  ajax(): boolean {
    return this.header('x-requested-with') === 'XMLHttpRequest'
  }

  pjax(): boolean {
    return !['', '0'].includes(this.header('x-pjax', ''))
  }

  prefetch(): boolean {
    return ['x-moz', 'purpose', 'sec-purpose'].some((name) => /^prefetch/i.test(this.header(name, '')))
  }

  /** Whether the body is JSON. */
  isJson(): boolean {
    return bodyKindOf(this.#exchange.req.headers['content-type']) === 'json'
  }

  getAcceptableContentTypes(): string[] {
    return preferencesOf(this.#exchange.req.headers.accept).map(({ value }) => value)
  }

  /** The tags of Accept-Language, the most wanted first. */
  getLanguages(): string[] {
    return preferencesOf(this.header('accept-language', ''))
      .filter(({ quality }) => quality > 0)
      .map(({ value }) => value)
  }

  accepts(...types: (string | readonly string[])[]): boolean {
    const offered = types.flat().map(typeNamed)
    if (this.getAcceptableContentTypes().length === 0) return true
    const fits = (range: string, type: string): boolean => covers(range, type) || isKindOf(type, range)
    return this.#wanted().some((range) => offered.some((type) => fits(range, type) && !this.#refuses(type)))
  }

  /** The one of these types that the client wants most. */
  prefers<Type extends string>(...types: (Type | readonly Type[])[]): Type | null {
    const offered = (types.flat() as Type[]).filter((name) => !this.#refuses(typeNamed(name)))
    for (const range of this.#wanted()) {
      const found = offered.find((name) => covers(range, typeNamed(name)) || isKindOf(range, typeNamed(name)))
      if (found !== undefined) return found
    }
    return null
  }

  acceptsJson(): boolean {
    return this.accepts('application/json')
  }

  acceptsHtml(): boolean {
    return this.accepts('text/html')
  }

  acceptsAnyContentType(): boolean {
    return isAnyType(this.getAcceptableContentTypes()[0] ?? '*')
  }

  /** Whether JSON is the client's first choice. */
  wantsJson(): boolean {
    return isJsonType(this.#wanted()[0] ?? '')
  }

  /** Whether the client wants JSON, or is a script that takes anything. */
  expectsJson(): boolean {
    return (this.ajax() && !this.pjax() && this.acceptsAnyContentType()) || this.wantsJson()
  }

  /** The short name of the first accepted type that has one: `html`, `json`, `xml`. */
  format(fallback: string = 'html'): string {
    return this.#wanted().map(formatNamed).find(Boolean) ?? fallback
  }

  #wanted(): string[] {
    return preferencesOf(this.#exchange.req.headers.accept?.toLowerCase())
      .filter(({ quality }) => quality > 0)
      .map(({ value }) => value)
  }

  #refuses(type: string): boolean {
    const preferences = preferencesOf(this.#exchange.req.headers.accept?.toLowerCase())
    return preferences.some(({ value, quality }) => value === type && quality === 0)
  }

  #basicCredentials(): RegExpExecArray | null {
    const encoded = /^Basic +(\S+)$/i.exec(this.header('authorization', ''))?.[1] ?? ''
    return /^([^:]*):(.*)$/s.exec(Buffer.from(encoded, 'base64').toString())
  }
}
