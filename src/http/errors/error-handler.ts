import { Logger } from '../../container/logger.js'
import { ValidationError } from '../../validation/validation-error.js'
import { type HttpContext, isResponsable } from '../http-context.js'
import { ViewRenderer } from '../response/pending-content.js'
import { describeError, type PublicError } from './describe-error.js'
import { stackPage, statusPage } from './error-pages.js'
import { leadsBackToItself, redirectBack } from './failed-form.js'

/** The token of the setting `app.debug`. */
export const DEBUG: symbol = Symbol('app.debug')

/** A form goes back to its page with the errors. Without a session they would be lost on the way, so it gets the 422. */
function refuseInput(error: ValidationError, context: HttpContext): unknown {
  const { request, exchange } = context
  if (!exchange.session || request.expectsJson()) return error.toJSON()
  if (leadsBackToItself(context)) return errorPage(describeError(error), context)
  return redirectBack(error, context)
}

/** The application's own view for the status, such as errors/404 or errors/4xx, if it has one. */
async function errorPage(error: PublicError, { exchange }: HttpContext): Promise<string> {
  const { status, code, message } = error
  const views = exchange.container.make(ViewRenderer)
  try {
    const name = [status, `${Math.floor(status / 100)}xx`]
      .map((each) => `errors/${each}`)
      .find((each) => views.exists(each))
    if (name) return await views.render(name, { status, code, message })
  } catch (viewError) {
    exchange.container.make(Logger).error({ err: viewError }, `The view for status ${status} failed`)
  }
  return statusPage(error)
}

/** Logs an error that a request ended in, and turns it into a response. Extend it to change either. */
export class ErrorHandler {
  report(error: unknown, context: HttpContext): void | Promise<void> {
    if (describeError(error).status < 500 || isResponsable(error)) return
    const { method, path } = context.req
    context.exchange.container.make(Logger).error({ err: error, method, path }, 'The request failed')
  }

  /** Answers as an action does. The response already has the error's status and headers. */
  render(error: unknown, context: HttpContext): unknown {
    if (isResponsable(error)) return error
    if (error instanceof ValidationError) return refuseInput(error, context)
    const { exchange } = context
    const described = describeError(error)
    const wantsHtml = exchange.req.accepts(['json', 'html']) === 'html' && !exchange.req.xhr
    const showStack = described.status >= 500 && !described.exposed && exchange.container.make<boolean>(DEBUG)
    exchange.res.vary('Accept')
    if (!showStack)
      return wantsHtml ? errorPage(described, context) : { message: described.message, code: described.code }

    const failure: Error & { code?: unknown } = error instanceof Error ? error : new Error(String(error))
    if (wantsHtml) return stackPage(failure, `${exchange.req.method} ${exchange.req.originalUrl}`)
    return {
      message: failure.message,
      code: failure.code ?? described.code,
      stack: failure.stack?.split('\n'),
    }
  }
}
