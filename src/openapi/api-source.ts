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
  /** The model of the signed-in user, if every guard has the same. */
  user: Constructor | undefined
}

/** What the description needs of an application. */
export interface ApiSource {
  config: OpenApiConfig
  url: string
  routes: CompiledRoute[]
  /** Whether the application words its errors itself, so that their bodies are not known. */
  rendersOwnErrors: boolean
  accessTo(route: CompiledRoute): Access
  /** The Idempotency-Key header, if the route reads it. */
  idempotencyKeyOf(route: CompiledRoute): ApiParameter[]
  /** Whether the route gives an ETag and reads If-Match. */
  isVersioned(route: CompiledRoute): boolean
  /** Whether the application wrote this middleware. */
  owns(middleware: ResolvedMiddleware, routeList: ResolvedMiddleware[]): boolean
  warn(message: string): void
}
