import { Logger } from '../../container/logger.js'
import type { HttpContext, MiddlewareContext } from '../../http/http-context.js'
import { Middleware } from '../../http/middleware/decorators.js'
import type { Awaitable } from '../../support/types.js'
import type { AuthContext } from '../auth-context.js'
import { AuthenticationError } from '../errors.js'
import type { AuthGuard } from '../guards/auth-guard.js'
import { SessionGuard } from '../guards/session-guard.js'
import { nextThenFollowPassword } from './follow-password.js'
import { redirectTarget } from './redirect-target.js'

export function guardsNamed(auth: AuthContext, names: string[]): AuthGuard[] {
  return names.length > 0 ? names.map((name) => auth.guard(name)) : [auth.guard()]
}

/** Makes the first guard that knows the user the request's default. */
async function useFirstWithUser(auth: AuthContext, guards: AuthGuard[]): Promise<boolean> {
  for (const guard of guards) {
    if (!(await guard.user())) continue
    auth.shouldUse(guard.name)
    return true
  }
  return false
}

/** Lets in only a user whom one of the guards knows. Extend it as `@Middleware('auth')` to change `redirectTo`. */
@Middleware('auth')
export class Authenticate {
  #warned = false

  async handle(context: MiddlewareContext, ...names: string[]): Promise<unknown> {
    const { auth } = context
    const guards = guardsNamed(auth, names)
    if (await useFirstWithUser(auth, guards)) return nextThenFollowPassword(context)

    if (!context.exchange.session && guards.every((guard) => guard instanceof SessionGuard))
      this.#warn(context)
    const login = context.request.expectsJson() ? null : await this.redirectTo(context, guards)
    if (login) return context.redirect.guest(login)
    throw new AuthenticationError(undefined, [...new Set(guards.flatMap(({ challenge }) => challenge ?? []))])
  }

  /** Where a guest logs in. Null answers 401, as a client that expects JSON always gets. */
  protected redirectTo(context: HttpContext, guards: AuthGuard[]): Awaitable<string | null | undefined> {
    const { exchange, request } = context
    const isBrowser = exchange.session !== undefined || request.header('accept', '').includes('text/html')
    if (!isBrowser || guards.every(({ challenge }) => challenge)) return null
    const target = redirectTarget(context, 'guests', 'login')
    return target === undefined && guards.some((guard) => guard instanceof SessionGuard) ? '/login' : target
  }

  #warn({ exchange, request }: HttpContext): void {
    if (this.#warned) return
    this.#warned = true
    exchange.container
      .make(Logger)
      .warn(
        { path: request.path() },
        `This route asks for a session guard's user and has no session, so it refuses everyone. ` +
          `Add the 'web' middleware group, or name another guard, as 'auth:api'`,
      )
  }
}

/** For a public route: lets everyone in, and knows the user if there is one. */
@Middleware('auth.optional')
export class AuthenticateIfPossible {
  async handle(context: MiddlewareContext, ...names: string[]): Promise<unknown> {
    const guards = guardsNamed(context.auth, names)
    if (!(await useFirstWithUser(context.auth, guards))) context.auth.shouldUse(guards[0]!.name)
    return nextThenFollowPassword(context)
  }
}

@Middleware('auth.basic')
export class AuthenticateWithBasicAuth {
  async handle(context: MiddlewareContext, name?: string, field?: string): Promise<unknown> {
    const guard = context.auth.guard(name)
    const refusal = await guard.basic(field || undefined)
    if (refusal) return refusal
    context.auth.shouldUse(guard.name)
    return nextThenFollowPassword(context)
  }
}
