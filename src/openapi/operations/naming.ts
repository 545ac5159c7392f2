import { camelCase, pascalCase } from '../../support/names.js'
import { type CompiledRoute, handlerName } from '../../http/routing/route-table.js'
import { type ApiDocOptions, apiDocOf } from '../api-doc.js'
import type { Endpoint } from './endpoints.js'

export function docOf({ handler }: CompiledRoute): ApiDocOptions {
  return typeof handler === 'function' ? apiDocOf(handler) : apiDocOf(...handler)
}

/** `Product`, for the routes of ProductController. */
export function subjectOf({ handler }: CompiledRoute): string | undefined {
  return typeof handler === 'function' ? undefined : handler[0].name.replace(/(?<=.)Controller$/, '')
}

/** Whether the other is a named route to the same action and path, as a PUT is to its PATCH. */
function isTwin(route: CompiledRoute, other: CompiledRoute): boolean {
  const isSame = Array.isArray(route.handler) && handlerName(route.handler) === handlerName(other.handler)
  return isSame && other.name !== undefined && other.path === route.path
}

/** The route's name or its action's, with what sets this operation apart from the route's others. */
export function operationName({ method, path, routes }: Endpoint, all: CompiledRoute[]): string {
  const { route, parameters } = routes[0]!
  const { handler, pattern } = route
  const main = route.name === undefined ? (all.find((other) => isTwin(route, other)) ?? route) : route
  const action = typeof handler === 'function' ? undefined : `${camelCase(subjectOf(route)!)}.${handler[1]}`
  const name = docOf(route).operationId ?? main.name ?? action
  if (name === undefined)
    return camelCase(`${method} ${path.replaceAll('{', ' by ').replace(/[^A-Za-z\d]+/g, ' ')}`)

  const omitted = pattern.parameters[parameters.length]
  const suffixes = [
    method === main.methods[0]!.toLowerCase() ? '' : method,
    omitted ? `without${pascalCase(omitted.name)}` : '',
  ]
  return [name, ...suffixes].filter(Boolean).join('.')
}
