import { HttpError } from '../../http/errors/http-error.js'
import type { MiddlewareContext } from '../../http/http-context.js'
import { Middleware } from '../../http/middleware/decorators.js'
import { sessionOf } from '../../http/request-session.js'
import { AuthManager } from '../auth-manager.js'
import { PASSWORD_CONFIRMED_AT } from '../../session/http-session.js'
import { redirectTarget } from './redirect-target.js'

/** Asks for the password again, unless it was confirmed lately. */
@Middleware('password.confirm')
export class RequirePassword {
  handle(context: MiddlewareContext, route?: string, seconds?: string): unknown {
    const { exchange, request, redirect, next } = context
    const timeout = seconds ? Number(seconds) : exchange.container.make(AuthManager).config.passwordTimeout
    const confirmedAt = Number(sessionOf(exchange, 'password.confirm').get(PASSWORD_CONFIRMED_AT, 0))
    if (Math.floor(Date.now() / 1000) - confirmedAt <= timeout) return next()

    if (request.expectsJson()) {
      throw new HttpError(423, 'Password confirmation required.', { code: 'E_PASSWORD_NOT_CONFIRMED' })
    }
    redirect.guest(redirectTarget(context, 'confirm', 'password.confirm') ?? '/confirm-password')
    return route ? redirect.route(route) : redirect
  }
}
