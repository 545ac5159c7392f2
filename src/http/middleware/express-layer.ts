import { scopes } from '../../container/scope.js'
import { isThenable } from '../../support/types.js'
import type { Response } from '../response/response.js'
import { fail, type Pending, type Step } from '../step.js'
import type { ExpressMiddleware } from './types.js'

/** Runs a `(req, res, next)` function as Express would. It either calls `next`, or writes the response itself. */
export function expressLayer(middleware: ExpressMiddleware, inner: Step): Step {
  return (context) => {
    const { exchange, response } = context
    let decided = false
    let downstream: Pending
    let resume: ((outcome: Response | Promise<Response>) => void) | undefined

    const next = (error?: unknown): void => {
      if (decided) return
      decided = true
      const failed = Boolean(error) && error !== 'route' && error !== 'router'
      // A callback from a stream or a pool arrives in another request's scope, or in none.
      downstream = scopes.run(exchange, () => (failed ? fail(context, error) : inner(context)))
      resume?.(downstream ?? response)
    }

    exchange.req.next = next
    try {
      const result = middleware(exchange.req, exchange.res, next)
      if (isThenable(result))
        result.then(undefined, (error: unknown) => next(error || new Error('Rejected promise')))
    } catch (error) {
      next(error)
    }
    if (decided) return downstream

    return new Promise((resolve) => {
      resume = resolve
      exchange.whenClosed(() => {
        if (decided) return
        decided = exchange.delegated = true
        resolve(response)
      })
    })
  }
}
