import type { NextFunction, Request, Response } from 'express'
import type { Container } from '../../container/container.js'
import { Logger } from '../../container/logger.js'
import { scopes, SCOPES_END_WITH_CALLBACK } from '../../container/scope.js'
import { HttpError } from '../errors/http-error.js'
import { Exchange } from '../exchange.js'
import type { HttpConfig } from '../http-config.js'
import { HttpContext } from '../http-context.js'
import { overrideMethod } from '../input/method-override.js'
import { readBody } from '../input/read-body.js'
import { compose } from '../middleware/pipeline.js'
import type { ResolvedMiddleware } from '../middleware/types.js'
import { pathOf } from '../request/origin.js'
import { writeResponse } from '../response/write-response.js'
import { type CompiledRoute, readsBodyItself, type RouteTable } from '../routing/route-table.js'
import { fail, failPlainly, type Pending, type Step } from '../step.js'
import { InFlight } from './in-flight.js'
import { StaticFiles } from './static-files.js'

/** A stream's events come from its socket, which is in no request's scope. */
function emitInScope(exchange: Exchange): void {
  const { req } = exchange
  const emit = req.emit.bind(req) as (...event: unknown[]) => boolean
  req.emit = (...event: unknown[]) => scopes.run(exchange, emit, ...event)
}

/** Takes a request from Express to the socket: route match, body, global middleware, the route, the response. */
export class Kernel {
  readonly #inFlight: InFlight
  readonly #container: Container
  readonly #config: HttpConfig
  readonly #tree: RouteTable['tree']
  readonly #pipeline: Step
  readonly #staticFiles: StaticFiles
  readonly #rawBody: boolean

  constructor(container: Container, config: HttpConfig, table: RouteTable, middleware: ResolvedMiddleware[]) {
    this.#container = container
    this.#inFlight = container.make(InFlight)
    this.#staticFiles = container.make(StaticFiles)
    this.#config = config
    this.#tree = table.tree
    this.#pipeline = compose(middleware, (context) => this.#dispatch(context), container)
    this.#rawBody = readsBodyItself(middleware)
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

  readonly #serve = (context: HttpContext): void => {
    const { exchange } = context
    overrideMethod(exchange.req)
    this.#match(exchange)
    const pending = this.#run(context)
    if (pending) void pending.then(() => this.#finish(context))
    else this.#finish(context)
  }

  #run(context: HttpContext): Promise<unknown> | undefined {
    const route = context.exchange.route as CompiledRoute | undefined
    if (route?.standalone) return this.#dispatch(context)
    if (this.#rawBody || route?.rawBody) emitInScope(context.exchange)
    return this.#wantsBody(context.exchange) ? this.#readBodyThenRun(context) : this.#pipeline(context)
  }

  #match(exchange: Exchange): void {
    const { req } = exchange
    exchange.matchedMethod = req.method
    exchange.matchedUrl = req.url
    try {
      const match = this.#tree.find(req.method, pathOf(req.url))
      exchange.route = match?.route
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

  #wantsBody({ req, route, refusal, hasBody }: Exchange): boolean {
    if (!hasBody || refusal !== undefined || this.#rawBody) return false
    // A POST with no route of its own may be a form that names another method in its body.
    if (!route) return req.method === 'POST' && this.#tree.methodsAt(pathOf(req.url)).length > 0
    return !(route as CompiledRoute).rawBody
  }

  async #readBodyThenRun(context: HttpContext): Promise<unknown> {
    const { exchange } = context
    try {
      await readBody(exchange, this.#config)
      overrideMethod(exchange.req)
      this.#rematch(exchange)
    } catch (error) {
      exchange.refusal = error
    }
    return this.#pipeline(context)
  }

  #dispatch(context: HttpContext): Pending {
    const { exchange } = context
    this.#rematch(exchange)
    if (exchange.refusal !== undefined) return fail(context, exchange.refusal)
    if (exchange.route) return (exchange.route as CompiledRoute).run(context)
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
    const { method, url, baseUrl } = exchange.req
    const path = pathOf(url)
    const allow = this.#tree.methodsAt(path).join(', ')
    if (allow && method === 'OPTIONS') {
      response.header('Allow', allow).send()
    } else if (allow) {
      const message = `${baseUrl}${path} does not take ${method}. Use one of: ${allow}.`
      return fail(context, new HttpError(405, message, { headers: { Allow: allow } }))
    } else if (exchange.leave) {
      exchange.delegated = exchange.leaving = true
    } else {
      return fail(
        context,
        new HttpError(404, `No route matches ${method} ${path}.`, { code: 'E_ROUTE_NOT_FOUND' }),
      )
    }
    return undefined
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
    if (exchange.delegated || exchange.res.headersSent) return undefined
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

  /** The content could not be sent: it does not serialise, say, or its file is gone. */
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
