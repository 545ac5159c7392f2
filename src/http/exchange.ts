import { randomUUID } from 'node:crypto'
import type { NextFunction, Request, Response } from 'express'
import type { Container } from '../container/container.js'
import { Logger } from '../container/logger.js'
import type { Scope } from '../container/scope.js'
import type { Token } from '../container/token.js'
import type { Supervised } from '../container/unawaited.js'
import type { IncomingBody } from './input/incoming-body.js'
import type { RequestSession } from './request-session.js'
import type { ModelBinding } from './routing/model-binding.js'
import type { PathPattern } from './routing/path-pattern.js'

export type RouteParams = Record<string, string>

/** The route that a request matched. */
export interface MatchedRoute {
  readonly name: string | undefined
  readonly path: string
  readonly pattern: PathPattern
  /** The parameters that its action takes as models, by name. */
  readonly models: ReadonlyMap<string, ModelBinding>
}

const USABLE_REQUEST_ID = /^[\w.:-]{1,128}$/

/** Told by the lengths of the names as they arrived, since Node builds `req.headers` only when it is asked for. */
function mayFrameBody(rawHeaders: string[] | undefined): boolean {
  // A request that an adapter has made up may have no raw headers.
  if (!rawHeaders?.length) return true
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const { length } = rawHeaders[index]!
    if (length === 'content-length'.length || length === 'transfer-encoding'.length) return true
  }
  return false
}

/** The framework's own state for one request, shared by the parts of its context. It is also the request's scope. */
export class Exchange implements Scope, Supervised {
  readonly container: Container
  readonly req: Request
  readonly res: Response
  /** Hands the request back to the Express application that this one is mounted in. */
  readonly leave: NextFunction | undefined
  request: object | undefined = undefined
  instances: Map<Token, unknown> | undefined = undefined
  route: MatchedRoute | undefined = undefined
  /** The routes that Express code has passed over with `next('route')`. */
  skipped: MatchedRoute[] | undefined = undefined
  /** Set if the request has a body. */
  body: IncomingBody | undefined = undefined
  /** Set by the session's middleware. */
  session: RequestSession | undefined = undefined
  cookies: object | undefined = undefined
  /** The uploaded files, nested as their fields are. */
  files: Record<string, unknown> | undefined = undefined
  rawBody: Buffer | undefined = undefined
  /** The models that have been found for the route's parameters. */
  models: Map<string, object> | undefined = undefined
  /** The record of the resource that is the answer. */
  shown: unknown = undefined
  /** Runs when the request's code has ended and its response has left. */
  cleanUp: (() => Promise<void>) | undefined = undefined
  /** The method on the wire, whatever a form's `_method` or middleware makes of it. */
  readonly sentMethod: string
  matchedMethod = ''
  matchedUrl = ''
  /** An error met before the pipeline, held until the global middleware has seen the request. */
  refusal: unknown = undefined
  /** Set when something other than the framework writes the response. */
  delegated = false
  /** Set when no route has the path, and the application this one is mounted in may. */
  leaving = false
  /** Set when the running step takes Express's `res`. */
  tookRes = false
  /** Set when something is to run after the response, and may look at it. */
  isWatched = false
  #id: string | undefined

  constructor(container: Container, req: Request, res: Response, leave: NextFunction | undefined) {
    this.container = container
    this.req = req
    this.res = res
    this.leave = leave
    this.sentMethod = req.method
  }

  /** Made on first use, and from then on sent back in X-Request-Id. */
  get id(): string {
    if (this.#id) return this.#id
    const given = this.req.headers['x-request-id']
    this.#id = typeof given === 'string' && USABLE_REQUEST_ID.test(given) ? given : randomUUID()
    if (!this.res.headersSent) this.res.setHeader('X-Request-Id', this.#id)
    return this.#id
  }

  get hasBody(): boolean {
    if (!mayFrameBody(this.req.rawHeaders)) return false
    const { headers } = this.req
    return headers['transfer-encoding'] !== undefined || (headers['content-length'] ?? '0') !== '0'
  }

  reportUnawaited(reason: unknown): void {
    const line = { err: reason, method: this.req.method, path: this.req.originalUrl.split('?')[0] }
    this.container.make(Logger).error(line, 'A promise that the request did not await was rejected')
  }

  /** Calls back once the response has left or the client has gone, at once if that has already happened. */
  whenClosed(callback: () => void): void {
    this.isWatched = true
    if (this.res.closed) callback()
    else this.res.once('close', callback)
  }
}
