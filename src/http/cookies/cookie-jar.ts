import { Encrypter } from '../../crypto/encrypter.js'
import { EspalierError } from '../../support/espalier-error.js'
import { Callable } from '../callable.js'
import type { Exchange } from '../exchange.js'
import { type CookieAttributes, formatCookie, isHostCookie, parseCookies } from './cookie-header.js'
import { CookiePolicy } from './cookie-policy.js'

export type CookieValue = string | number | boolean

export interface CookieOptions extends CookieAttributes {
  /** False leaves this one cookie readable by the client. Read it back with `raw()`. */
  encrypt?: boolean
}

/** In minutes: the longest life that browsers allow. */
export const FOREVER = 400 * 24 * 60

/** The request's cookies, and those that the response will set. Calling it is short for `get`. */
class Jar extends Callable {
  readonly #exchange: Exchange
  readonly #policy: CookiePolicy
  #received: Map<string, string[]> | undefined
  /** The Set-Cookie lines written so far, by name, domain and path. */
  readonly #written = new Map<string, string>()

  /** @internal */
  constructor(exchange: Exchange) {
    super((name?: string, fallback?: unknown) => (name === undefined ? this.all() : this.get(name, fallback)))
    this.#exchange = exchange
    this.#policy = exchange.container.make(CookiePolicy)
  }

  /** Null for a cookie that is missing, or that this application did not encrypt under this name. */
  get<Fallback = null>(name: string, fallback: Fallback = null as Fallback): string | Fallback {
    for (const value of this.#cookies.get(name) ?? []) {
      const text = this.#policy.encrypts(name) ? this.open(name, value) : value
      if (text !== null) return text
    }
    return fallback
  }

  has(name: string): boolean {
    return this.get(name) !== null
  }

  all(): Record<string, string> {
    const opened = Array.from(this.#cookies.keys(), (name) => [name, this.get(name)])
    return Object.fromEntries(opened.filter(([name, text]) => text !== null && name !== '__proto__'))
  }

  /** The value as the client sent it, which the client may have made up. */
  raw(name: string): string | null {
    return this.#cookies.get(name)?.[0] ?? null
  }

  set(name: string, value: CookieValue, options: number | CookieOptions = {}): this {
    if (!['string', 'number', 'boolean'].includes(typeof value)) {
      throw new EspalierError(
        'E_INVALID_COOKIE',
        `The cookie '${name}' was given a value that is not text. Pass JSON.stringify(value), or expire() the cookie.`,
      )
    }
    const { container, req } = this.#exchange
    const given = Object.entries(typeof options === 'number' ? { minutes: options } : options)
    const settings: CookieOptions = {
      ...this.#policy.defaults,
      ...(isHostCookie(name) && { path: '/', domain: undefined }),
      ...Object.fromEntries(given.filter(([, setting]) => setting != null)),
    }
    settings.secure ??= req.secure
    const encrypted = settings.encrypt ?? this.#policy.encrypts(name)
    const text = encrypted
      ? container.make(Encrypter).encrypt(String(value), `cookie:${name}`)
      : String(value)
    this.#write([name, settings.domain, settings.path].join(';'), formatCookie(name, text, settings))
    return this
  }

  forever(name: string, value: CookieValue, options: CookieOptions = {}): this {
    return this.set(name, value, { ...options, minutes: FOREVER })
  }

  /** The path and the domain must be those that the cookie was set with. */
  expire(name: string, options: string | CookieAttributes = {}, domain?: string): this {
    const attributes = typeof options === 'string' ? { path: options, domain } : options
    return this.set(name, '', { ...attributes, expires: new Date(0), encrypt: false })
  }

  /**
   * Decrypts a cookie's value, wherever it was sent.
   * @internal
   */
  open(name: string, payload: unknown): string | null {
    return this.#exchange.container.make(Encrypter).decrypt(payload, `cookie:${name}`)
  }

  get #cookies(): Map<string, string[]> {
    return (this.#received ??= parseCookies(this.#exchange.req.headers.cookie))
  }

  #write(identity: string, line: string): void {
    const { res } = this.#exchange
    if (res.headersSent) {
      throw new EspalierError(
        'E_HEADERS_SENT',
        `The cookie '${identity.split(';')[0]}' was set after the response had begun to leave. Set it before.`,
      )
    }
    const replaced = this.#written.get(identity)
    const others = [res.getHeader('set-cookie') ?? []].flat().filter((each) => each !== replaced)
    res.setHeader('Set-Cookie', [...others.map(String), line])
    this.#written.set(identity, line)
  }
}

export type CookieJar = Jar & Jar['all'] & Jar['get']

export function cookiesOf(exchange: Exchange): CookieJar {
  return (exchange.cookies ??= new Jar(exchange)) as CookieJar
}
