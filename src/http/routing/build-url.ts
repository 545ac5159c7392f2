import qs from 'qs'
import { scopes } from '../../container/scope.js'
import { EspalierError } from '../../support/espalier-error.js'
import { isPlainObject } from '../../support/types.js'
import { Exchange, type MatchedRoute } from '../exchange.js'
import type { PathParameter } from './path-pattern.js'

/** By name, as a list in the path's order, or a lone value or model for the first parameter. */
export type UrlParams = Record<string, unknown> | unknown[] | string | number | object

interface Routable {
  getRouteKeyName?(): string
}

function byName(parameters: PathParameter[], params: UrlParams): Record<string, unknown> {
  if (isPlainObject(params)) return { ...params }
  const values: unknown[] = Array.isArray(params) ? params : [params]
  return Object.fromEntries(parameters.map(({ name }, index) => [name, values[index]]))
}

function textOf(value: unknown, { column }: PathParameter): string {
  const isRecord = typeof value === 'object' && value !== null
  const key: unknown = isRecord
    ? Reflect.get(value, column ?? (value as Routable).getRouteKeyName?.() ?? 'id')
    : value
  return String((key as string | number | undefined) ?? '')
}

/** The path that this application is mounted under, in the request being served. */
export function mountPath(): string {
  const scope = scopes.getStore()
  return scope instanceof Exchange ? scope.req.baseUrl : ''
}

export function buildUrl({ name, path, pattern }: MatchedRoute, params: UrlParams = {}): string {
  const values = byName(pattern.parameters, params)
  const refuse = (problem: string): never => {
    throw new EspalierError(
      'E_INVALID_ROUTE_PARAMETER',
      `Cannot make a URL for the route '${name}' (${path}): ${problem}`,
    )
  }

  let omitted: string | undefined
  const fill = (part: string | PathParameter): string => {
    if (typeof part === 'string') return encodeURI(part)
    const text = textOf(values[part.name], part)
    delete values[part.name]
    if (text === '' && (part.optional || part.wildcard)) {
      omitted ??= part.name
      return ''
    }
    if (text === '' || omitted)
      refuse(`'${omitted ?? part.name}' has no value. Pass { ${omitted ?? part.name}: ... }.`)
    const pieces = part.wildcard ? text.split('/').filter(Boolean) : [text]
    // Browsers resolve these even when they are escaped, and the link would lead elsewhere.
    if (pieces.some((piece) => piece === '.' || piece === '..'))
      refuse(`'${part.name}' is '${text}'. Pass it in the query instead.`)
    return pieces.map(encodeURIComponent).join('/')
  }

  const segments = pattern.segments.map((segment) => segment.map(fill).join('')).filter(Boolean)
  return `${mountPath()}/${segments.join('/')}${qs.stringify(values, { addQueryPrefix: true, skipNulls: true })}`
}
