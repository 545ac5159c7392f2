import type { ResolvedMiddleware } from '../http/middleware/types.js'
import type { CompiledRoute } from '../http/routing/route-table.js'
import type { Constructor } from '../support/types.js'
import type { ApiParameter } from './document.js'
import type { OpenApiConfig } from './openapi-config.js'

/** What a route's middleware asks of a client. */
export interface Access {
  guards: { name: string; scheme: object | undefined }[]
  optional: boolean
  abilities: string[]
  /** The refusals that the framework's middleware can answer with. */
  statuses: number[]
  /** Those of them whose body the application may choose, as a named limiter can. */
  ownWorded: number[]
  /** Whether it sends a user who has signed in elsewhere. */
  redirects: boolean
  /** The model of the signed-in user, if every guard has the same. */
  user: Constructor | undefined
}

/** What the description needs of an application. */
export interface ApiSource {
  config: OpenApiConfig
  url: string
  routes: CompiledRoute[]
  /** What runs before every route. */
  globalMiddleware: ResolvedMiddleware[]
  /** The application's error handler, if it words errors itself. */
  errorHandler: object | undefined
  /** The names of the framework's facades, services and functions, by their identity. */
  parts: ReadonlyMap<unknown, string>
  classFor: (type: Constructor) => Constructor | undefined
  /** Whether the route refuses a change that comes without the session's token. */
  checksCsrf(route: CompiledRoute): boolean
  accessTo(route: CompiledRoute): Access
  /** The Idempotency-Key header, if the route reads it. */
  idempotencyKeyOf(route: CompiledRoute): ApiParameter[]
  /** Whether the route gives an ETag and reads If-Match. */
  isVersioned(route: CompiledRoute): boolean
  /** Whether the application wrote this middleware. */
  owns(middleware: ResolvedMiddleware, routeList: ResolvedMiddleware[]): boolean
  isExpress(middleware: ResolvedMiddleware, routeList: ResolvedMiddleware[]): boolean
  warn(message: string): void
}
