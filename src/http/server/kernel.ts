import type { NextFunction, Request, Response } from 'express'
import type { Container } from '../../container/container.js'
import { Logger } from '../../container/logger.js'
import { scopes, SCOPES_END_WITH_CALLBACK } from '../../container/scope.js'
import { isObserved } from '../../observation/observers.js'
import type { Dispatcher } from '../dispatcher.js'
import { HttpError } from '../errors/http-error.js'
import { Exchange } from '../exchange.js'
import { HttpContext } from '../http-context.js'
import { bodyKindOf } from '../input/content-type.js'
import { emitInScope, IncomingBody } from '../input/incoming-body.js'
import type { BodySettings } from '../input/limits.js'
import { overrideMethod } from '../input/method-override.js'
import { readBody } from '../input/read-body.js'
import { compose } from '../middleware/pipeline.js'
import type { ResolvedMiddleware } from '../middleware/types.js'
import { pathOf } from '../request/origin.js'
import { writeResponse } from '../response/write-response.js'
import type { CompiledRoute, RouteTable } from '../routing/route-table.js'
import { fail, failPlainly, type Pending, type Step } from '../step.js'
import { InFlight } from './in-flight.js'
import { observeRequest } from './observed-request.js'
import { StaticFiles } from './static-files.js'

/** The methods that a form can name in `_method`. */
const FORM_METHODS = ['POST', 'PUT', 'PATCH', 'DELETE']

export interface KernelSettings extends BodySettings {
  /** Whether there is global middleware that is not the framework's, which may read a body for itself. */
  mayReadBody: boolean
}

/** Takes a request from Express to the socket: route match, body, global middleware, the route, the response. */
export class Kernel implements Dispatcher {
  readonly #inFlight: InFlight
  readonly #container: Container
  readonly #settings: KernelSettings
  readonly #tree: RouteTable['tree']
  readonly #pipeline: Step
  readonly #staticFiles: StaticFiles

  constructor(
    container: Container,
    settings: KernelSettings,
    table: RouteTable,
    middleware: ResolvedMiddleware[],
  ) {
    this.#container = container
    this.#inFlight = container.make(InFlight)
    this.#staticFiles = container.make(StaticFiles)
    this.#settings = settings
    this.#tree = table.tree
    this.#pipeline = compose(middleware, (context) => this.#dispatch(context), container, 'global')
  }

  handleOwn(req: Request, res: Response): void {
    if (!SCOPES_END_WITH_CALLBACK) return this.handle(req, res, undefined)
    const exchange = new Exchange(this.#container, req, res, undefined)
    this.#inFlight.enter()
    scopes.enterWith(exchange)
    this.#serve(new HttpContext(exchange))
  }

  /** @param refusal An error from middleware that was added straight to the Express application. */
  handle(req: Request, res: Response, leave: NextFunction | undefined, refusal?: unknown): void {
    const exchange = new Exchange(this.#container, req, res, leave)
    exchange.refusal = refusal
    this.#inFlight.enter()
    scopes.run(exchange, this.#serve, new HttpContext(exchange))
  }

  skip(exchange: Exchange, what: 'route' | 'router'): Pending {
    const context = exchange.request as HttpContext
    exchange.models = undefined
    if (what === 'router') return this.#answerNotFound(context)
    exchange.skipped = [...(exchange.skipped ?? []), exchange.route!]
    this.#match(exchange)
    return this.#dispatch(context)
  }

  interrupt(exchange: Exchange, error: unknown): void {
    const { response } = exchange.request as HttpContext
    if (response.isDetached) return
    response.isDetached = true
    response.exception = error
    // The error gets a response of its own, since the action may still change the first.
    this.#inFlight.enter()
    void scopes
      .run(exchange, () => this.#recover(new HttpContext(exchange), error))
      .then(this.#inFlight.leave)
  }

  readonly #serve = (context: HttpContext): void => {
    const { exchange } = context
    overrideMethod(exchange.req)
    this.#match(exchange)
    if (isObserved()) observeRequest(context, this.#respond)
    else this.#respond(context)
  }

  readonly #respond = (context: HttpContext): void => {
    const pending = this.#run(context)
    if (pending) void pending.then(() => this.#finish(context))
    else this.#finish(context)
  }

  #run(context: HttpContext): Promise<unknown> | undefined {
    const { exchange } = context
    const route = exchange.route as CompiledRoute | undefined
    if (route?.standalone) return this.#enterRoute(context)
    if (route?.rawBody) emitInScope(exchange.req, exchange)
    if (exchange.hasBody) exchange.body = new IncomingBody(exchange.req, exchange)
    return this.#wantsBody(exchange) ? this.#readBodyThenRun(context) : this.#pipeline(context)
  }

  #match(exchange: Exchange): void {
    const { req } = exchange
    exchange.matchedMethod = req.method
    exchange.matchedUrl = req.url
    try {
      const match = this.#tree.find(req.method, pathOf(req.url), exchange.skipped)
      exchange.route = match?.route
      req.route = match?.route.expressRoute
      req.params = match?.params ?? {}
    } catch (cause) {
      const message = 'The URL has a malformed percent escape. Send a literal "%" as "%25".'
      exchange.refusal ??= new HttpError(400, message, { code: 'E_MALFORMED_URL', cause })
    }
  }

  /** Middleware, or a form's `_method`, may change the method or the URL. */
  #rematch(exchange: Exchange): void {
    const { method, url } = exchange.req
    if (method !== exchange.matchedMethod || url !== exchange.matchedUrl) this.#match(exchange)
  }

  #wantsBody({ req, route, refusal, body, leave }: Exchange): boolean {
    if (!body || body.isRead || refusal !== undefined) return false
    if (route) return !(route as CompiledRoute).rawBody
    // A POST with no route of its own may be a form that names another method in its body.
    if (req.method === 'POST' && this.#tree.methodsAt(pathOf(req.url)).length > 0) return true
    // Global middleware, such as an Express router, may have a route of its own for it.
    const kind = bodyKindOf(req.headers['content-type'])
    return this.#settings.mayReadBody && !leave && (kind === 'json' || kind === 'form')
  }

  readonly #mayBeReadAgain = ({ req, route }: Exchange): boolean => {
    if (this.#settings.mayReadBody || (route as CompiledRoute | undefined)?.mayReadBody) return true
    const path = pathOf(req.url)
    return (
      req.method === 'POST' && FORM_METHODS.some((method) => this.#tree.find(method, path)?.route.mayReadBody)
    )
  }

  async #readBodyThenRun(context: HttpContext): Promise<unknown> {
    const { exchange } = context
    await readBody(exchange, exchange.body!, this.#settings, this.#mayBeReadAgain)
    overrideMethod(exchange.req)
    this.#rematch(exchange)
    return this.#pipeline(context)
  }

  #dispatch(context: HttpContext): Pending {
    const { exchange } = context
    this.#rematch(exchange)
    // Middleware has led the request to a route other than the one for which the body was left unread.
    if (exchange.route && this.#wantsBody(exchange) && !exchange.body!.isTaken)
      return this.#readBodyLate(context)
    return this.#enterRoute(context)
  }

  async #readBodyLate(context: HttpContext): Promise<HttpContext['response']> {
    const { exchange, response } = context
    const body = exchange.body!
    try {
      await readBody(exchange, body, this.#settings, this.#mayBeReadAgain)
      body.reparsed()
    } catch (error) {
      return fail(context, error)
    }
    return this.#enterRoute(context) ?? response
  }

  #enterRoute(context: HttpContext): Pending {
    const { exchange } = context
    const route = exchange.route as CompiledRoute | undefined
    if (route && !route.mayReadBody) exchange.body?.nestForm()
    const refusal = exchange.refusal ?? (route && !route.mayReadBody ? exchange.body?.refusal : undefined)
    if (refusal !== undefined) return fail(context, refusal)
    if (route) return route.run(context)
    return this.#staticFiles.mayHave(exchange.req) ? this.#serveFile(context) : this.#answerUnrouted(context)
  }

  async #serveFile(context: HttpContext): Promise<HttpContext['response']> {
    const { exchange, response } = context
    try {
      if (await this.#staticFiles.serve(exchange, response)) return response
    } catch (error) {
      return fail(context, error)
    }
    return this.#answerUnrouted(context) ?? response
  }

  #answerUnrouted(context: HttpContext): Pending {
    const { exchange, response } = context
    const { req, skipped, body } = exchange
    const path = pathOf(req.url)
    // A route that was skipped does take this method.
    const wasSkipped = skipped?.some((route) => !(route as CompiledRoute).isMount)
    const allow = wasSkipped ? '' : this.#tree.methodsAt(path, skipped).join(', ')
    if (!allow) return this.#answerNotFound(context)
    if (req.method === 'OPTIONS') {
      response.header('Allow', allow).send()
      return undefined
    }
    // The body that could not be read may have named another method.
    if (req.method === 'POST' && body?.refusal !== undefined) return fail(context, body.refusal)
    const message = `${req.baseUrl}${path} does not take ${req.method}. Use one of: ${allow}.`
    return fail(context, new HttpError(405, message, { headers: { Allow: allow } }))
  }

  #answerNotFound(context: HttpContext): Pending {
    const { exchange } = context
    if (exchange.leave) {
      exchange.delegated = exchange.leaving = true
      return undefined
    }
    const message = `No route matches ${exchange.req.method} ${pathOf(exchange.req.url)}.`
    return fail(context, new HttpError(404, message, { code: 'E_ROUTE_NOT_FOUND' }))
  }

  #finish(context: HttpContext): void {
    const { exchange } = context
    let writing: Promise<void> | undefined
    try {
      writing = this.#write(context)
    } catch (error) {
      writing = Promise.reject(error)
    }
    writing = writing?.catch((error: unknown) => this.#recover(context, error))
    if (exchange.cleanUp) writing = this.#cleanUp(exchange, writing)
    if (writing) void writing.then(this.#inFlight.leave)
    else this.#inFlight.leave()
    if (!writing && !exchange.isWatched) context.response.release()
    if (exchange.leaving && exchange.delegated) scopes.exit(() => exchange.leave?.())
  }

  #write({ exchange, response }: HttpContext): Promise<void> | undefined {
    if (exchange.delegated || response.isDetached || exchange.res.headersSent) return undefined
    if (this.#inFlight.draining) exchange.res.setHeader('Connection', 'close')
    return writeResponse(exchange, response.seal())
  }

  async #cleanUp(exchange: Exchange, writing: Promise<void> | undefined): Promise<void> {
    await Promise.all([writing, new Promise<void>((resolve) => exchange.whenClosed(resolve))])
    try {
      await exchange.cleanUp?.()
    } catch (error) {
      this.#container.make(Logger).error({ err: error }, "A request's temporary files could not be removed")
    }
  }

  /** For an error that comes past the pipeline: the content does not serialise, say, or its file is gone. */
  async #recover(context: HttpContext, error: unknown): Promise<void> {
    await fail(context, error)
    try {
      await this.#write(context)
    } catch (handlerError) {
      failPlainly(context, handlerError)
      await this.#write(context)
    }
  }
}
