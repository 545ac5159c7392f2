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

/** Routes to leave out of a search. */
type Skipped = readonly unknown[] | undefined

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
  leaves: Map<string, Leaf<Route>> | undefined
  fixed: Map<string, Node<Route>> | undefined
  readonly branches: Branch<Route>[] = []

  child(segment: Segment): Node<Route> {
    const [parameter] = parametersOf(segment)
    if (!parameter) {
      const text = segment[0] as string
      this.fixed ??= new Map()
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

  leafFor(method: string, skipped: Skipped): Leaf<Route> | undefined {
    return (
      this.#leaf(method, skipped) ??
      (method === 'HEAD' ? this.#leaf('GET', skipped) : undefined) ??
      this.#leaf(ANY_METHOD, skipped)
    )
  }

  #leaf(method: string, skipped: Skipped): Leaf<Route> | undefined {
    const leaf = this.leaves?.get(method)
    return skipped?.includes(leaf?.route) ? undefined : leaf
  }

  /**
   * Visits the nodes that match the path from `start` on, the most specific first, until `visit` gives a result.
   * `values` then holds the parameters on the way to it. A trailing slash is ignored.
   */
  search<T>(walk: Walk<Route, T>, start: number): T | undefined {
    const { path, values } = walk
    const slash = path.indexOf('/', start)
    const end = slash < 0 ? path.length : slash
    const text = start < path.length ? walk.decode(path.slice(start, end)) : undefined
    let found = text === undefined ? walk.visit(this, walk) : this.fixed?.get(text)?.search(walk, end + 1)
    for (let index = 0; found === undefined && index < this.branches.length; index++) {
      const { matcher, wildcard, node } = this.branches[index]!
      if (!wildcard && !text) continue
      const taken = values.length
      const subject = wildcard ? walk.decode(path.slice(start, path.endsWith('/') ? -1 : undefined)) : text!
      if (matcher.match(subject, values)) found = node.search(walk, wildcard ? path.length : end + 1)
      if (found === undefined) values.length = taken
    }
    return found
  }
}

interface Walk<Route, T> {
  path: string
  method: string
  skipped: Skipped
  values: string[]
  decode: (text: string) => string
  visit: (node: Node<Route>, walk: Walk<Route, T>) => T | undefined
}

const unchanged = (text: string): string => text

/** Throws a URIError for a malformed escape, wherever in the path it is. */
function decoderFor(path: string): (text: string) => string {
  if (!path.includes('%')) return unchanged
  decodeURIComponent(path)
  return decodeURIComponent
}

function matchAt<Route>(
  node: Node<Route>,
  { method, skipped, values }: Walk<Route, Match<Route>>,
): Match<Route> | undefined {
  const leaf = node.leafFor(method, skipped)
  if (!leaf) return undefined
  const params: RouteParams = {}
  for (let index = 0; index < values.length; index++) params[leaf.names[index]!] = values[index]!
  return { route: leaf.route, params }
}

/** Finds a route by one walk down the path's segments, so the cost does not grow with the number of routes. */
export class RouteTree<Route> {
  readonly #root = new Node<Route>()
  readonly #byFixedPath = new Map<string, Node<Route>>()

  /** Returns the route that is in the way, if there is one. */
  add(method: string, pattern: PathPattern, route: Route): Route | undefined {
    for (const segments of pattern.forms()) {
      const node = segments.reduce((parent, segment) => parent.child(segment), this.#root)
      const rival = node.leaves?.get(method)
      if (rival) return rival.route
      const names = segments.flatMap(parametersOf).map(({ name }) => name)
      ;(node.leaves ??= new Map()).set(method, { route, names })
      if (names.length === 0)
        this.#byFixedPath.set(encodeURI(`/${(segments.flat() as string[]).join('/')}`), node)
    }
    return undefined
  }

  find(method: string, path: string, skipped?: Skipped): Match<Route> | undefined {
    const fixed = this.#byFixedPath.get(path)?.leafFor(method, skipped)
    if (fixed) return { route: fixed.route, params: {} }

    return this.#root.search(
      { path, method, skipped, values: [], decode: decoderFor(path), visit: matchAt },
      1,
    )
  }

  /** For the Allow header. Empty when no route has this path. */
  methodsAt(path: string, skipped?: Skipped): string[] {
    const methods = new Set<string>()
    const visit = (node: Node<Route>): undefined => {
      for (const [method, { route }] of node.leaves ?? []) if (!skipped?.includes(route)) methods.add(method)
    }
    this.#root.search({ path, method: ANY_METHOD, skipped, values: [], decode: decoderFor(path), visit }, 1)
    if (methods.has('GET')) methods.add('HEAD')
    if (methods.size > 0) methods.add('OPTIONS')
    return [...new Set([...METHOD_ORDER.filter((method) => methods.has(method)), ...methods])]
  }
}
