import type { HttpContext } from './http-context.js'

export type { CookieJar, CookieOptions } from './cookies/cookie-jar.js'
export { EncryptCookies } from './cookies/encrypt-cookies.js'
export { ErrorHandler } from './errors/error-handler.js'
export { abort, HttpError } from './errors/http-error.js'
export { HttpContext, type MiddlewareContext, type Responsable } from './http-context.js'
export { ConvertEmptyStringsToNull, TrimStrings } from './input/normalize-input.js'
export { Middleware } from './middleware/decorators.js'
export { Request } from './request/request.js'
export { JsonResource } from './resources/json-resource.js'
export { ResourceCollection } from './resources/resource-collection.js'
export type { ServerEvent } from './response/event-stream.js'
export type { Redirector } from './response/redirector.js'
export { Response } from './response/response.js'
export {
  Action,
  Any,
  Controller,
  Delete,
  Get,
  Head,
  Options,
  Patch,
  Post,
  Put,
  UseMiddleware,
} from './routing/decorators.js'
export { Route } from './routing/router.js'
export { TrustHosts } from './trust/trust-hosts.js'
export { TrustProxies } from './trust/trust-proxies.js'
export { UploadedFile } from './uploads/uploaded-file.js'

declare module '../validation/from-request.js' {
  interface RequestTypes {
    context: HttpContext
  }
}
