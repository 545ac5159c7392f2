import { type PathParameter, parametersOf, type Segment } from '../../http/routing/path-pattern.js'
import type { CompiledRoute } from '../../http/routing/route-table.js'
import { ANY_METHOD } from '../../http/routing/route-tree.js'

/** One method at one path of the document. */
export interface Endpoint {
  path: string
  method: string
  /** The names in the path's braces. */
  names: string[]
  /** Several when routes differ only by their constraints, which a document cannot tell apart. */
  routes: { route: CompiledRoute; parameters: PathParameter[] }[]
}

const COMMON_METHODS = ['get', 'post', 'put', 'patch', 'delete']
const METHODS = new Set([...COMMON_METHODS, 'head', 'options', 'trace'])

function methodsOf({ methods }: CompiledRoute): string[] {
  if (methods.includes(ANY_METHOD)) return COMMON_METHODS
  const named = methods.map((method) => method.toLowerCase())
  return named.filter((method) => METHODS.has(method) && !(method === 'head' && named.includes('get')))
}

function template(segments: Segment[], fill: (parameter: PathParameter) => string): string {
  const textOf = (piece: Segment[number]) =>
    typeof piece === 'string' ? encodeURI(piece).replace(/[?#]/g, encodeURIComponent) : fill(piece)
  return `/${segments.map((segment) => segment.map(textOf).join('')).join('/')}`
}

const nameOf = ({ name }: PathParameter) => (name === '*' ? 'wildcard' : name)
const constraintsOf = (parameters: PathParameter[]) =>
  parameters.map((each) => `${each.wildcard}${each.constraint}`).join()

/** A path parameter is never optional in a document, so each shorter form of a route is a path of its own. */
export function endpointsOf(routes: CompiledRoute[]): Endpoint[] {
  const spellings = new Map<string, Pick<Endpoint, 'path' | 'names'>>()
  const endpoints = new Map<string, Endpoint>()
  const isAny = (route: CompiledRoute) => Number(route.methods.includes(ANY_METHOD))

  for (const route of routes.toSorted((a, b) => isAny(a) - isAny(b))) {
    for (const segments of route.pattern.forms()) {
      const parameters = segments.flatMap(parametersOf)
      // Paths that differ only in their parameters' names are one path, under the first spelling.
      const shape = template(segments, () => '{}')
      if (!spellings.has(shape))
        spellings.set(shape, {
          path: template(segments, (each) => `{${nameOf(each)}}`),
          names: parameters.map(nameOf),
        })
      for (const method of methodsOf(route)) {
        const endpoint = endpoints.get(`${method} ${shape}`) ?? {
          ...spellings.get(shape)!,
          method,
          routes: [],
        }
        const isShadowed = endpoint.routes.some(
          (each) => constraintsOf(each.parameters) === constraintsOf(parameters),
        )
        if (!isShadowed) endpoint.routes.push({ route, parameters })
        endpoints.set(`${method} ${shape}`, endpoint)
      }
    }
  }
  return [...endpoints.values()]
}
