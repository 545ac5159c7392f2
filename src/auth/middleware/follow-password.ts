import type { MiddlewareContext } from '../../http/http-context.js'
import { Middleware } from '../../http/middleware/decorators.js'
import { AuthContext } from '../auth-context.js'

export async function nextThenFollowPassword({ exchange, next }: MiddlewareContext): Promise<unknown> {
  const response = await next()
  if (exchange.session)
    await (exchange.instances?.get(AuthContext) as AuthContext | undefined)?.followPasswords()
  return response
}

/** A new password ends all of a user's sessions. This keeps the one that changed it. */
@Middleware('auth.session')
export class FollowPassword {
  handle(context: MiddlewareContext): Promise<unknown> {
    return nextThenFollowPassword(context)
  }
}
