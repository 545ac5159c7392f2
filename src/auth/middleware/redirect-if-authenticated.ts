import type { HttpContext, MiddlewareContext } from '../../http/http-context.js'
import { Middleware } from '../../http/middleware/decorators.js'
import type { Awaitable } from '../../support/types.js'
import { guardsNamed } from './authenticate.js'
import { redirectTarget } from './redirect-target.js'

/** Keeps users off the pages for guests. Extend it as `@Middleware('guest')` to change `redirectTo`. */
@Middleware('guest')
export class RedirectIfAuthenticated {
  async handle(context: MiddlewareContext, ...names: string[]): Promise<unknown> {
    for (const guard of guardsNamed(context.auth, names)) {
      if (await guard.check()) return context.redirect.to(await this.redirectTo(context))
    }
    return context.next()
  }

  protected redirectTo(context: HttpContext): Awaitable<string> {
    return redirectTarget(context, 'users', 'dashboard', 'home') ?? '/'
  }
}
