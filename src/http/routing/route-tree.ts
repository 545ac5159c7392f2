import type { RouteParams } from '../exchange.js'
import { parametersOf, type PathPattern, type Segment } from './path-pattern.js'
import { type SegmentMatcher, segmentMatcher } from './segment-matcher.js'

/** Stands for every method that has no route of its own. */
export const ANY_METHOD = '*'

const METHOD_ORDER = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']

interface Match<Route> {
  route: Route
  params: RouteParams
}

interface Leaf<Route> {
  route: Route
  names: string[]
}

interface Branch<Route> {
  matcher: SegmentMatcher
  wildcard: boolean
  node: Node<Route>
}

class Node<Route> {
  readonly leaves = new Map<string, Leaf<Route>>()
  readonly fixed = new Map<string, Node<Route>>()
  readonly branches: Branch<Route>[] = []

  child(segment: Segment): Node<Route> {
    const [parameter] = parametersOf(segment)
    if (!parameter) {
      const text = segment[0] as string
      if (!this.fixed.has(text)) this.fixed.set(text, new Node())
      return this.fixed.get(text)!
    }
    const { wildcard } = parameter
    const matcher = segmentMatcher(segment)
    let branch = this.branches.find(
      (each) => each.wildcard === wildcard && each.matcher.shape === matcher.shape,
    )
    if (!branch) {
      this.branches.push((branch = { matcher, wildcard, node: new Node() }))
      this.branches.sort(
        (a, b) => Number(a.wildcard) - Number(b.wildcard) || b.matcher.specificity - a.matcher.specificity,
      )
    }
    return branch.node
  }

  leafFor(method: string): Leaf<Route> | undefined {
    return (
      this.leaves.get(method) ??
      (method === 'HEAD' ? this.leaves.get('GET') : undefined) ??
      this.leaves.get(ANY_METHOD)
    )
  }

  /** Visits the nodes that match, the most specific first, until `visit` gives a result. */
  search<T>(segments: string[], index: number, values: string[], visit: Visit<Route, T>): T | undefined {
    const text = segments[index]
    let found: T | undefined
    if (text === undefined) found = visit(this, values)
    else if (this.fixed.size > 0) found = this.fixed.get(text)?.search(segments, index + 1, values, visit)
    for (const { matcher, wildcard, node } of this.branches) {
      if (found !== undefined) break
      if (!wildcard && !text) continue
      const matched = matcher.match(wildcard ? segments.slice(index).join('/') : text!)
      if (!matched) continue
      const all = values.length > 0 ? values.concat(matched) : matched
      found = node.search(segments, wildcard ? segments.length : index + 1, all, visit)
    }
    return found
  }
}

type Visit<Route, T> = (node: Node<Route>, values: string[]) => T | undefined

/** Throws a URIError for a malformed escape. A trailing slash is ignored. */
function segmentsOf(path: string): string[] {
  // split() leaves compiled code for V8's runtime, which costs more than the whole search.
  const segments: string[] = []
  for (let start = 1, end = 0; start < path.length; start = end + 1) {
    end = path.indexOf('/', start)
    if (end < 0) end = path.length
    segments.push(path.slice(start, end))
  }
  return path.includes('%') ? segments.map(decodeURIComponent) : segments
}

/** Finds a route by one walk down the path's segments, so the cost does not grow with the number of routes. */
export class RouteTree<Route> {
  readonly #root = new Node<Route>()
  readonly #byFixedPath = new Map<string, Node<Route>>()

  /** Returns the route that is in the way, if there is one. */
  add(method: string, pattern: PathPattern, route: Route): Route | undefined {
    for (const segments of pattern.forms()) {
      const node = segments.reduce((parent, segment) => parent.child(segment), this.#root)
      const rival = node.leaves.get(method)
      if (rival) return rival.route
      const names = segments.flatMap(parametersOf).map(({ name }) => name)
      node.leaves.set(method, { route, names })
      if (names.length === 0)
        this.#byFixedPath.set(encodeURI(`/${(segments.flat() as string[]).join('/')}`), node)
    }
    return undefined
  }

  find(method: string, path: string): Match<Route> | undefined {
    const fixed = this.#byFixedPath.get(path)?.leafFor(method)
    if (fixed) return { route: fixed.route, params: {} }

    return this.#root.search(segmentsOf(path), 0, [], (node, values) => {
      const leaf = node.leafFor(method)
      if (!leaf) return undefined
      const params: RouteParams = {}
      for (let index = 0; index < values.length; index++) params[leaf.names[index]!] = values[index]!
      return { route: leaf.route, params }
    })
  }

  /** For the Allow header. Empty when no route has this path. */
  methodsAt(path: string): string[] {
    const methods = new Set<string>()
    this.#root.search(segmentsOf(path), 0, [], (node) =>
      node.leaves.forEach((_, method) => methods.add(method)),
    )
    if (methods.has('GET')) methods.add('HEAD')
    if (methods.size > 0) methods.add('OPTIONS')
    return [...new Set([...METHOD_ORDER.filter((method) => methods.has(method)), ...methods])]
  }
}
