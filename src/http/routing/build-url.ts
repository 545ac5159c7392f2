import { isDeepStrictEqual } from 'node:util'
import qs from 'qs'
import { scopes } from '../../container/scope.js'
import { EspalierError } from '../../support/espalier-error.js'
import { routeKeyOf } from '../../support/route-key.js'
import { isPlainObject } from '../../support/types.js'
import { Exchange, type MatchedRoute } from '../exchange.js'
import { parametersOf, type PathParameter, type Segment } from './path-pattern.js'
import { segmentMatcher } from './segment-matcher.js'

/** By name, as a list in the path's order, or a lone value or model for the first parameter. */
export type UrlParams = Record<string, unknown> | unknown[] | string | number | object

interface Routable {
  getRouteKeyName?(): string
}

function byName(
  parameters: PathParameter[],
  params: UrlParams,
  refuse: (problem: string) => never,
): Record<string, unknown> {
  if (isPlainObject(params)) return { ...params }
  const values: unknown[] = Array.isArray(params) ? params : [params]
  if (values.slice(parameters.length).some((value) => value != null))
    refuse('it has fewer parameters than there are values. Name those for the query: { page: 2 }.')
  return Object.fromEntries(parameters.map(({ name }, index) => [name, values[index]]))
}

function textOf(value: unknown, column?: string): string {
  const isRecord = typeof value === 'object' && value !== null
  const key: unknown = isRecord
    ? routeKeyOf(column ?? (value as Routable).getRouteKeyName?.() ?? 'id', (name) =>
        Reflect.get(value, name),
      )
    : value
  if (key instanceof Date) return key.toISOString()
  return String((key as string | number | undefined) ?? '')
}

/** A model stands for its route key, at any depth: its own fields would show what it hides. */
function forQuery(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || value instanceof Date || Buffer.isBuffer(value))
    return value
  if ((value as Routable).getRouteKeyName) return textOf(value)
  if (Array.isArray(value) || value instanceof Set) return Array.from(value as Iterable<unknown>, forQuery)
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, forQuery(item)]))
}

/** Whether a request would split a segment into the parts that it was made from. */
function leadsBack(segment: Segment, parts: string[]): boolean {
  const texts = parts.map(decodeURIComponent)
  const found: string[] = []
  const given = texts.filter((_, index) => typeof segment[index] !== 'string')
  return segmentMatcher(segment).match(texts.join(''), found) && isDeepStrictEqual(found, given)
}

/** The path that this application is mounted under, in the request being served. */
export function mountPath(): string {
  const scope = scopes.getStore()
  return scope instanceof Exchange ? scope.req.baseUrl : ''
}

export function buildUrl({ name, path, pattern }: MatchedRoute, params: UrlParams = {}): string {
  const refuse = (problem: string): never => {
    throw new EspalierError(
      'E_INVALID_ROUTE_PARAMETER',
      `Cannot make a URL for the route '${name}' (${path}): ${problem}`,
    )
  }
  const values = byName(pattern.parameters, params, refuse)

  let omitted: string | undefined
  const fill = (part: string | PathParameter): string => {
    if (typeof part === 'string') return encodeURI(part)
    const text = textOf(values[part.name], part.column)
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

  const fillSegment = (segment: Segment): string => {
    const parts = segment.map(fill)
    if (segment.length > 2 && parametersOf(segment).length > 1 && !leadsBack(segment, parts))
      refuse(
        `'${parts.join('')}' would not be read as these values. Constrain them with where(), or give each a segment.`,
      )
    return parts.join('')
  }

  const segments = pattern.segments.map(fillSegment).filter(Boolean)
  return `${mountPath()}/${segments.join('/')}${qs.stringify(forQuery(values), { addQueryPrefix: true, skipNulls: true })}`
}
