import { Logger } from '../container/logger.js'
import { isThenable } from '../support/types.js'
import { blameClient } from './errors/constraint-errors.js'
import { describeError } from './errors/describe-error.js'
import { ErrorHandler } from './errors/error-handler.js'
import { HttpError } from './errors/http-error.js'
import type { Exchange } from './exchange.js'
import { type HttpContext, isResponsable } from './http-context.js'
import type { Response } from './response/response.js'
import { noteFailure } from './server/observed-request.js'

/** Undefined when the work is already done: no promise is made until user code returns one. */
export type Pending = Promise<Response> | undefined

/** A part of the pipeline. It leaves its answer in the response, and neither throws nor rejects. */
export type Step = (context: HttpContext) => Pending

/** Makes what user code returned the response's content, and lets a view or a resource render itself. */
function hold(context: HttpContext, result: unknown): Pending {
  if (isThenable(result))
    return Promise.resolve(result).then((value) => hold(context, value) ?? context.response)
  const { response, exchange } = context
  if (result === exchange.res) exchange.delegated = true
  else if (result !== undefined && result !== response) response.send(result)
  if (response.isDetached) return undefined

  const { content } = response
  // Thrown here, so that middleware sees the failure and a transaction is rolled back.
  if (
    content instanceof Error &&
    response.statusCode < 400 &&
    !isResponsable(content) &&
    !('toJSON' in content)
  )
    throw content
  if (!isResponsable(content) && !isThenable(content)) return undefined
  response.send()
  return hold(context, isResponsable(content) ? content.toResponse(context) : content)
}

/** Takes what a handler or a middleware returned as the answer. */
export function answer(context: HttpContext, result: unknown): Pending {
  if (isThenable(result)) {
    return Promise.resolve(result).then(
      (value) => answer(context, value) ?? context.response,
      (error: unknown) => fail(context, error),
    )
  }
  try {
    return hold(context, result)?.catch((error: unknown) => fail(context, error))
  } catch (error) {
    return fail(context, error)
  }
}

function replaceResponse({ response, exchange }: HttpContext, error: unknown): void {
  response.discard()
  response.status(describeError(error).status).exception = error
  if (error instanceof HttpError) response.withHeaders(error.headers)
  exchange.delegated = false
}

/** The last resort, for a failure of the error handler itself. */
export function failPlainly(context: HttpContext, error: unknown): void {
  context.exchange.container.make(Logger).error({ err: error }, 'The error handler failed')
  if (context.exchange.res.headersSent) return
  context.response.discard()
  context.response.header('Content-Type', 'text/plain; charset=utf-8').send('Internal Server Error', 500)
}

/** Middleware that finds no fields, because the body could not be parsed, fails for that reason. */
function causeOf(thrown: unknown, { body }: Exchange): unknown {
  const refusal = body?.refusal
  return refusal !== undefined && thrown instanceof TypeError ? refusal : thrown
}

/** Turns an error into the response where it was thrown, so that the middleware outside sees an ordinary response. */
export async function fail(context: HttpContext, thrown: unknown): Promise<Response> {
  const { res, container } = context.exchange
  try {
    const error = blameClient(causeOf(thrown, context.exchange), context.exchange)
    noteFailure(context.exchange, error)
    const handler = container.make(ErrorHandler)
    try {
      await handler.report(error, context)
    } catch (reportingError) {
      container.make(Logger).error({ err: reportingError }, 'The error handler could not report an error')
    }
    if (context.response.isDetached) return context.response
    if (!res.headersSent) {
      replaceResponse(context, error)
      await hold(context, handler.render(error, context))
    } else if (!res.writableEnded) {
      // Only a broken connection can tell the client that what it has received is not all.
      res.destroy()
    }
  } catch (handlerError) {
    failPlainly(context, handlerError)
  }
  return context.response
}

/** For a response that Express code writes itself: resolves when it has left, or the client has. */
export function delegate(context: HttpContext): Promise<Response> {
  context.exchange.delegated = true
  return new Promise((resolve) => context.exchange.whenClosed(() => resolve(context.response)))
}
