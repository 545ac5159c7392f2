import { scopes } from '../container/scope.js'
import { EspalierError } from '../support/espalier-error.js'
import type { Awaitable } from '../support/types.js'

/** The HTTP floor adds `context`, its `HttpContext`, by declaration merging. */
export interface RequestTypes {}

type Context = RequestTypes extends { context: infer Type } ? Type : never

/** Gives a rule its value anew for each request, as a request class's rules are written before any has come. */
export type FromRequest<T> = (context: Context) => Awaitable<T>

export async function askRequest<T>(source: FromRequest<T>): Promise<T> {
  const context = scopes.getStore()?.request
  if (context) return source(context as Context)
  throw new EspalierError(
    'E_NO_REQUEST',
    'A rule takes a value from the request, and none is running. Give the rule the value itself.',
  )
}
