import { isSameSecret } from '../../crypto/secrets.js'
import { HttpError } from '../../http/errors/http-error.js'
import type { HttpContext, MiddlewareContext } from '../../http/http-context.js'
import { fieldsOf } from '../../http/input/request-data.js'
import { Middleware } from '../../http/middleware/decorators.js'
import { fitsWildcard } from '../../http/wildcard.js'
import { childOf } from '../../support/dot-path.js'
import { HttpSession } from '../http-session.js'
import { SessionCookies } from '../session-cookies.js'

const READING_METHODS = new Set(['GET', 'HEAD', 'OPTIONS'])

/** Refuses a request that may change something, unless it carries the session's token. */
@Middleware('csrf')
export class VerifyCsrfToken {
  /** Paths or whole URLs that need no token, beside those of `csrf.except`. */
  protected $except: string[] = []

  handle(context: MiddlewareContext): unknown {
    const { req, next } = context
    if (READING_METHODS.has(req.method) || this.#isExcepted(context) || this.#hasToken(context)) return next()
    // The token may be in a body that could not be read.
    const refusal = context.exchange.body?.refusal
    if (refusal !== undefined) throw refusal
    throw new HttpError(
      419,
      'The CSRF token is missing or out of date. Reload the page, or send the token as _token or X-CSRF-TOKEN.',
      { code: 'E_CSRF_TOKEN_MISMATCH' },
    )
  }

  #isExcepted({ request, exchange }: HttpContext): boolean {
    return [...this.$except, ...exchange.container.make(SessionCookies).csrf.except].some((pattern) =>
      pattern.includes('://')
        ? fitsWildcard(pattern, request.url())
        : request.is(pattern.replace(/^\/+|\/+$/g, '') || '/'),
    )
  }

  #hasToken({ req, exchange }: HttpContext): boolean {
    const token = exchange.container.make(HttpSession).issuedToken()
    const given = [
      childOf(fieldsOf(exchange), '_token'),
      req.headers['x-csrf-token'],
      req.headers['x-xsrf-token'],
    ]
    return given.some((each) => isSameSecret(each, token))
  }
}
