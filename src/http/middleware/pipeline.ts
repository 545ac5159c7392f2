import type { Container } from '../../container/container.js'
import { Logger } from '../../container/logger.js'
import { scopes } from '../../container/scope.js'
import { EspalierError } from '../../support/espalier-error.js'
import { isClass, isSubclass, isThenable } from '../../support/types.js'
import type { HttpContext, MiddlewareContext } from '../http-context.js'
import type { Response } from '../response/response.js'
import { answer, fail, type Pending, type Step } from '../step.js'
import { expressLayer, isExpressMiddleware, type Placement } from './express-layer.js'
import { RequestFilter } from './request-filter.js'
import type {
  ExpressMiddleware,
  MiddlewareClass,
  MiddlewareHandler,
  MiddlewareInstance,
  ResolvedMiddleware,
} from './types.js'

type Handle = (context: MiddlewareContext) => unknown

function neverAnswered(label: string): EspalierError {
  return new EspalierError(
    'E_MIDDLEWARE_NO_RESPONSE',
    `The middleware ${label} ended without calling next() or giving a response. Add "return next()".`,
  )
}

/** A middleware that took `res` may have called Express middleware with it, and that may have read the body. */
function passOn(context: HttpContext, inner: Step): Pending {
  const { body, tookRes } = context.exchange
  try {
    body?.reclaim()
    if (tookRes) body?.assertNotPassedOver()
  } catch (error) {
    return fail(context, error)
  }
  return inner(context)
}

/** Waits for what a middleware has passed on, whether or not the middleware itself did. */
function layer(handle: Handle, label: string, inner: Step): Step {
  return (context) => {
    const { response, exchange } = context
    let passed: Promise<Response> | undefined
    let downstream: Pending
    let ended = false

    const next = (): Promise<Response> => {
      if (!passed && !ended) downstream = passOn(context, inner)
      return (passed ??= downstream ?? Promise.resolve(response))
    }
    context.next = next
    const end = (value: unknown): Pending => {
      ended = true
      if (downstream) return downstream.then(() => answer(context, value) ?? response)
      const answered =
        passed !== undefined || value !== undefined || response.given || exchange.res.headersSent
      return answered ? answer(context, value) : fail(context, neverAnswered(label))
    }
    const abandon = (error: unknown): Promise<Response> => {
      ended = true
      return downstream ? downstream.then(() => fail(context, error)) : fail(context, error)
    }

    let result: unknown
    exchange.body?.lend(false)
    try {
      result = handle(context as MiddlewareContext)
    } catch (error) {
      return abandon(error)
    }
    if (passed && result === passed) return downstream
    return isThenable(result)
      ? Promise.resolve(result).then((value) => end(value) ?? response, abandon)
      : end(result)
  }
}

function afterResponse(context: HttpContext, label: string, work: () => unknown): void {
  const { exchange } = context
  const run = async (): Promise<void> => {
    try {
      await work()
    } catch (error) {
      exchange.container.make(Logger).error({ err: error }, `${label}.terminate() failed`)
    }
  }
  exchange.whenClosed(() => void scopes.run(exchange, run))
}

const FILTER_HANDLE: unknown = Reflect.get(RequestFilter.prototype, 'handle')

/** Skips the layer, unless a subclass or a test's stand-in has a `handle` or a `terminate` of its own. */
function filterLayer(instance: () => MiddlewareInstance, asLayer: Step, inner: Step): Step {
  return (context) => {
    try {
      const filter = instance()
      if (filter.handle !== FILTER_HANDLE || filter.terminate) return asLayer(context)
      ;(filter as RequestFilter).prepare(context)
    } catch (error) {
      return fail(context, error)
    }
    return inner(context)
  }
}

function classLayer(type: MiddlewareClass, parameters: string[], container: Container, inner: Step): Step {
  const instance = container.lazy(type)
  const handle: Handle = (context) => {
    const middleware = instance()
    if (middleware.terminate) afterResponse(context, type.name, () => middleware.terminate?.(context))
    return middleware.handle(context, ...parameters)
  }
  const step = layer(handle, type.name, inner)
  return isSubclass(type, RequestFilter) ? filterLayer(instance, step, inner) : step
}

/** Wraps a step in middleware, the first outermost. */
export function compose(
  middleware: ResolvedMiddleware[],
  last: Step,
  container: Container,
  placement: Placement = 'route',
): Step {
  return middleware.reduceRight<Step>((inner, entry) => {
    const { name, target, parameters } = entry
    const label = target.name || name || 'function'
    if (isClass(target)) return classLayer(target as MiddlewareClass, parameters, container, inner)
    if (isExpressMiddleware(entry, placement === 'route' ? middleware : []))
      return expressLayer(target as ExpressMiddleware, inner, placement)
    if (parameters.length === 0 && target.length > 3) {
      throw new EspalierError(
        'E_INVALID_MIDDLEWARE',
        `The middleware ${label} takes four arguments, as an Express error handler does. Errors go to one place: ` +
          `extend ErrorHandler, and pass the class to createApp({ errorHandler }).`,
      )
    }
    return layer((context) => (target as MiddlewareHandler)(context, ...parameters), label, inner)
  }, last)
}
