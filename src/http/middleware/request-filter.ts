import type { HttpContext, MiddlewareContext } from '../http-context.js'

/** Middleware that only prepares the request. The pipeline calls `prepare` itself, with no promise and no `next`. */
export abstract class RequestFilter {
  handle(context: MiddlewareContext): unknown {
    this.prepare(context)
    return context.next()
  }

  /** @internal */
  abstract prepare(context: HttpContext): void
}
