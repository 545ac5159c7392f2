import type { Container } from '../container/container.js'
import { Logger } from '../container/logger.js'
import { parseCookies } from '../http/cookies/cookie-header.js'
import { cookiesOf } from '../http/cookies/cookie-jar.js'
import type { Exchange } from '../http/exchange.js'
import type { CsrfConfig, SessionConfig } from './session-config.js'
import type { IdSigner } from './session-id.js'

/** What a request's cookies say about its session. */
export interface Presented {
  /** Only an id that this application has signed. */
  id: string | undefined
  token: string | undefined
}

/** The session's cookie, and the one that shows scripts its CSRF token. */
export class SessionCookies {
  readonly signer: IdSigner
  readonly config: SessionConfig
  readonly csrf: CsrfConfig
  #warned = false

  constructor(signer: IdSigner, config: SessionConfig, csrf: CsrfConfig) {
    this.signer = signer
    this.config = config
    this.csrf = csrf
  }

  read(header: string | undefined): Presented {
    const cookies = parseCookies(header)
    const ids = cookies.get(this.config.cookie)?.map((value) => this.signer.unsign(value))
    return { id: ids?.find(Boolean), token: cookies.get(this.csrf.cookie)?.[0] }
  }

  write(exchange: Exchange, id: string, token: string, end: number): void {
    const { cookie, path, domain, secure, httpOnly, sameSite, partitioned, expireOnClose } = this.config
    // Max-Age counts whole seconds, and zero would delete the cookie.
    const expires = expireOnClose ? undefined : new Date(Math.max(end, Date.now() + 1000))
    const options = { path, domain, secure, sameSite, partitioned, expires, encrypt: false }
    const jar = cookiesOf(exchange)
    jar.set(cookie, this.signer.sign(id), { ...options, httpOnly })
    if (this.csrf.cookie) jar.set(this.csrf.cookie, token, { ...options, httpOnly: false })
    if (secure !== false && !this.#warned) this.#checkScheme(exchange)
  }

  #checkScheme({ req, container }: Exchange): void {
    if (req.secure) return
    const { 'x-forwarded-proto': proto = '', forwarded = '' } = req.headers
    if (/^https/i.test(String(proto)) || /proto="?https/i.test(forwarded)) {
      this.#warn(
        container,
        'A proxy that is not trusted says that this request came over HTTPS, so it counts as plain HTTP, and ' +
          'cookies are Secure only where session.secure says so. Name the proxy in http.trustProxies.at',
      )
    } else if (this.config.secure) {
      this.#warn(
        container,
        'session.secure is on, but this request came over plain HTTP, where browsers drop a Secure cookie. ' +
          'Behind a proxy, have it send X-Forwarded-Proto and name it in http.trustProxies.at',
      )
    }
  }

  #warn(container: Container, message: string): void {
    this.#warned = true
    container.make(Logger).warn(message)
  }
}
