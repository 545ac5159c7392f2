import type { HttpContext } from '../http-context.js'
import { Middleware } from '../middleware/decorators.js'
import { RequestFilter } from '../middleware/request-filter.js'
import { CookiePolicy } from './cookie-policy.js'

/** Extend it to list the cookies that stay plain. All others are encrypted on every route, also on one without it. */
@Middleware('cookies')
export class EncryptCookies extends RequestFilter {
  protected $except: string[] = []

  /** @internal */
  prepare({ exchange }: HttpContext): void {
    if (this.$except.length > 0) this.declareTo(exchange.container.make(CookiePolicy))
  }

  /** @internal */
  declareTo(policy: CookiePolicy): void {
    policy.except(this.$except)
  }
}
