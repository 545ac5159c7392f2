import { scopes } from '../../container/scope.js'
import { isClass, isThenable } from '../../support/types.js'
import { Dispatcher } from '../dispatcher.js'
import type { Response } from '../response/response.js'
import { fail, type Pending, type Step } from '../step.js'
import type { ExpressMiddleware, ResolvedMiddleware } from './types.js'

/** Where a middleware is listed. As in Express, only a route's own middleware can skip it with `next('route')`. */
export type Placement = 'global' | 'route'

function takes(count: number, { target, parameters }: ResolvedMiddleware): boolean {
  return !isClass(target) && parameters.length === 0 && target.length === count
}

/**
 * A function of two arguments is ours, with an optional parameter. The exception is Express's `(req, res)`, which
 * cannot pass a request on, and so can only end a route's list of Express middleware.
 */
export function isExpressMiddleware(
  entry: ResolvedMiddleware,
  routeList: ResolvedMiddleware[] = [],
): boolean {
  if (takes(3, entry)) return true
  const before = routeList.at(-2)
  const endsExpressChain = entry === routeList.at(-1) && before !== undefined && takes(3, before)
  return endsExpressChain && takes(2, entry) && entry.name === undefined
}

function isError(signal: unknown): boolean {
  return Boolean(signal) && signal !== 'route' && signal !== 'router'
}

/** An Express application gives the messages prototypes of its own, and leaves it to its parent to put them back. */
function restorePrototype(message: object, prototype: object): void {
  if (Object.getPrototypeOf(message) !== prototype) Object.setPrototypeOf(message, prototype)
}

/** Runs a `(req, res, next)` function as Express would. It either calls `next`, or writes the response itself. */
export function expressLayer(middleware: ExpressMiddleware, inner: Step, placement: Placement): Step {
  return (context) => {
    const { exchange, response } = context
    const { req, res, body, container } = exchange
    const route: unknown = req.route
    const requestPrototype = Object.getPrototypeOf(req) as object
    const responsePrototype = Object.getPrototypeOf(res) as object
    let state = 'running' as 'running' | 'passed' | 'ended'
    let downstream: Pending
    let resume: ((outcome: Response | Promise<Response>) => void) | undefined

    const proceed = (signal: unknown): Pending => {
      restorePrototype(req, requestPrototype)
      restorePrototype(res, responsePrototype)
      req.route = route
      try {
        body?.reclaim()
        if (isError(signal)) throw signal
        body?.assertNotPassedOver()
      } catch (error) {
        state = 'ended'
        return fail(context, error)
      }
      if (signal === 'router' || (signal === 'route' && placement === 'route'))
        return container.make(Dispatcher).skip(exchange, signal)
      return inner(context)
    }

    // A callback from a stream or a pool arrives in another request's scope, or in none.
    const next = (signal?: unknown): void => {
      if (state === 'running') {
        state = 'passed'
        downstream = scopes.run(exchange, proceed, signal)
        resume?.(downstream ?? response)
      } else if (state === 'passed' && isError(signal)) {
        state = 'ended'
        container.make(Dispatcher).interrupt(exchange, signal)
      }
    }

    req.next = next
    body?.lend(true)
    try {
      const result = middleware(req, res, next)
      if (isThenable(result))
        result.then(undefined, (error: unknown) => next(error || new Error('Rejected promise')))
    } catch (error) {
      next(error)
    }
    if (state !== 'running') return downstream

    return new Promise((resolve) => {
      resume = resolve
      exchange.whenClosed(() => {
        if (state !== 'running') return
        state = 'ended'
        exchange.delegated = true
        resolve(response)
      })
    })
  }
}
