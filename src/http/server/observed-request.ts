import { begin } from '../../observation/observers.js'
import type { RequestOperation } from '../../observation/operations.js'
import type { Exchange } from '../exchange.js'
import type { HttpContext } from '../http-context.js'

const operations = new WeakMap<Exchange, RequestOperation>()

/** Responds to a request as an operation that lasts until its response has closed. */
export function observeRequest(context: HttpContext, respond: (context: HttpContext) => void): void {
  const { exchange } = context
  const { req, res } = exchange
  // An Express router changes it while it has the request.
  const baseUrl = (req.baseUrl as string | undefined) ?? ''
  const operation: RequestOperation = {
    kind: 'request',
    scope: exchange,
    req,
    res,
    method: exchange.sentMethod,
    route: () => (exchange.route && !exchange.leaving ? baseUrl + exchange.route.path : undefined),
  }
  operations.set(exchange, operation)
  const watch = begin(operation)
  // First in line, as OpenTelemetry's HTTP instrumentation ends its span on the same event.
  if (res.closed) queueMicrotask(() => watch.end())
  else res.prependOnceListener('close', () => watch.end())
  watch.within(() => respond(context))
}

/** The first error is the cause of any others. */
export function noteFailure(exchange: Exchange, error: unknown): void {
  const operation = operations.get(exchange)
  if (operation) operation.error ??= error
}
