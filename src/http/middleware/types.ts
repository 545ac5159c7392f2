import type { NextFunction, Request, Response } from 'express'
import type { Constructor } from '../../support/types.js'
import type { HttpContext, MiddlewareContext } from '../http-context.js'

export interface MiddlewareInstance {
  handle(context: MiddlewareContext, ...parameters: string[]): unknown
  /** Runs after the response has been sent. */
  terminate?(context: HttpContext): unknown
}

export type MiddlewareClass = Constructor<MiddlewareInstance>

export type MiddlewareHandler = MiddlewareInstance['handle']

/** Written as a method, so that middleware which narrows `req`, or infers it as cors() does, is accepted. */
export type ExpressMiddleware = { handle(req: Request, res: Response, next: NextFunction): unknown }['handle']

export type MiddlewareFunction =
  | ((context: MiddlewareContext, ...parameters: string[]) => unknown)
  | ExpressMiddleware

/** A name with its parameters ('role:editor'), a group's name, a class or a function. */
export type MiddlewareReference = string | MiddlewareClass | MiddlewareFunction

export type MiddlewareList = (MiddlewareReference | MiddlewareReference[])[]

/** One middleware as a route uses it. */
export interface ResolvedMiddleware {
  name: string | undefined
  target: MiddlewareClass | MiddlewareFunction
  parameters: string[]
}
