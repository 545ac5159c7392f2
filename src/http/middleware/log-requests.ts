import { Logger } from '../../container/logger.js'
import type { MiddlewareContext } from '../http-context.js'

/** Logs a line when the response has left. The query string is left out, as it can hold secrets. */
export class LogRequests {
  handle({ exchange, next }: MiddlewareContext): unknown {
    const { req, res, container, id: requestId } = exchange
    const { method, path } = req
    const start = performance.now()
    exchange.whenClosed(() => {
      const line = {
        requestId,
        method,
        path,
        status: res.statusCode,
        ms: Math.round(performance.now() - start),
      }
      container.make(Logger).info(line, res.writableFinished ? 'Request served' : 'Request abandoned')
    })
    return next()
  }
}
