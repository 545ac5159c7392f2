import { camelCase, pascalCase } from '../../support/names.js'
import type { CompiledRoute } from '../../http/routing/route-table.js'
import { type ApiDocOptions, apiDocOf } from '../api-doc.js'
import type { Endpoint } from './endpoints.js'

export function docOf({ handler }: CompiledRoute): ApiDocOptions {
  return typeof handler === 'function' ? {} : apiDocOf(...handler)
}

/** `Product`, for the routes of ProductController. */
export function subjectOf({ handler }: CompiledRoute): string | undefined {
  return typeof handler === 'function' ? undefined : handler[0].name.replace(/(?<=.)Controller$/, '')
}

/** The route's name or its action's, with what sets this operation apart from the route's others. */
export function operationName({ method, path, routes }: Endpoint): string {
  const { route, parameters } = routes[0]!
  const { handler, methods, pattern } = route
  const action = typeof handler === 'function' ? undefined : `${camelCase(subjectOf(route)!)}.${handler[1]}`
  const name = docOf(route).operationId ?? route.name ?? action
  if (name === undefined)
    return camelCase(`${method} ${path.replaceAll('{', ' by ').replace(/[^A-Za-z\d]+/g, ' ')}`)

  const omitted = pattern.parameters[parameters.length]
  const suffixes = [
    method === methods[0]!.toLowerCase() ? '' : method,
    omitted ? `without${pascalCase(omitted.name)}` : '',
  ]
  return [name, ...suffixes].filter(Boolean).join('.')
}
