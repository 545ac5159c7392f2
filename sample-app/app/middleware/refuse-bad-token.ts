import { Middleware, type MiddlewareContext } from 'espalier'

/** A client whose token no longer works is told so, instead of being shown what a guest sees. */
@Middleware('refuseBadToken')
export class RefuseBadToken {
  async handle({ request, auth, next }: MiddlewareContext) {
    if (/^Token +\S/i.test(request.header('authorization', ''))) await auth.guard('api').authenticate()
    return next()
  }
}
