import { Middleware, type MiddlewareContext } from 'espalier'

/** Keeps other sites from framing these pages or learning their addresses, and browsers from guessing a type. */
@Middleware('securityHeaders')
export class SecurityHeaders {
  handle({ request, response, next }: MiddlewareContext) {
    response
      .header('X-Frame-Options', 'SAMEORIGIN')
      .header('X-Content-Type-Options', 'nosniff')
      .header('Referrer-Policy', 'same-origin')
    if (request.secure()) response.header('Strict-Transport-Security', 'max-age=15552000')
    return next()
  }
}
