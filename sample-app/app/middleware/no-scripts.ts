import { Middleware, type MiddlewareContext } from 'espalier'

/** The pages have no scripts, so the browser can refuse any that turns up in one. */
@Middleware('noScripts')
export class NoScripts {
  handle({ response, next }: MiddlewareContext) {
    response.header('Content-Security-Policy', "script-src 'none'; base-uri 'none'; frame-ancestors 'none'")
    return next()
  }
}
