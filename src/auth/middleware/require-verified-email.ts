import { HttpError } from '../../http/errors/http-error.js'
import type { MiddlewareContext } from '../../http/http-context.js'
import { Middleware } from '../../http/middleware/decorators.js'
import { AccountHost } from '../accounts/account-host.js'
import { isVerified } from '../accounts/email-verification.js'

/** Lets in a user whose `email_verified_at` is set. It goes after `auth`. */
@Middleware('verified')
export class RequireVerifiedEmail {
  constructor(private readonly host: AccountHost) {}

  async handle({ auth, exchange, request, redirect, next }: MiddlewareContext): Promise<unknown> {
    if (isVerified(await auth.authenticate())) return next()
    if (exchange.session && !request.expectsJson()) return redirect.guest(this.host.settings.verifyPath)
    throw new HttpError(403, 'Your email address is not verified.', { code: 'E_EMAIL_NOT_VERIFIED' })
  }
}
