import { scopes } from '../container/scope.js'
import type { DatabaseManager } from '../database/connection/database-manager.js'
import type { HttpConfig } from '../http/http-config.js'
import type { MiddlewareHandler } from '../http/middleware/types.js'

/**
 * The cookie says only that its client has written. A position in the log would say more, but of two parallel
 * requests the one with the earlier position may be answered last.
 */
const COOKIE = 'espalier_wrote'

/** The middleware that keeps a client off any replica that may lack what that client has written. */
export function readYourWrites(
  database: DatabaseManager,
  { minutes, keepsCookies }: HttpConfig['readYourWrites'],
): MiddlewareHandler {
  return ({ exchange, request, cookie, next }) => {
    if (cookie.raw(COOKIE) !== null || !keepsCookies(request)) database.readLatest()

    // Express code and streams send the head themselves, before the pipeline has unwound.
    const { res } = exchange
    const writeHead = res.writeHead.bind(res) as (...args: unknown[]) => typeof res
    const withCookie = (...args: unknown[]) => {
      if (scopes.run(exchange, () => database.hasWritten)) cookie.set(COOKIE, 1, { minutes, encrypt: false })
      return writeHead(...args)
    }
    res.writeHead = withCookie
    return next()
  }
}
