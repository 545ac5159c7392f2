import { EspalierError } from '../../support/espalier-error.js'

export type Constraints = Record<string, RegExp | string>

export interface PathParameter {
  name: string
  optional: boolean
  wildcard: boolean
  /** The column that a bound model is found by: `{article:slug}`. */
  column: string | undefined
  constraint: RegExp | undefined
}

/** The literal text and the parameters between two slashes. */
export type Segment = (string | PathParameter)[]

const PARAMETER = /:([A-Za-z_]\w*)(?:\((.*)\))?(\?)?|\{([A-Za-z_]\w*)(?::(\w+))?(\?)?\}|\*([A-Za-z_]\w*)?/g
/** A slash inside a constraint's parentheses does not end the segment. */
const SEGMENT = /(?::\w+\((?:\\.|\[(?:\\.|[^\]])*\]|\((?:\\.|[^)])*\)|[^)])*\)|[^/])+/g

export function joinPaths(...paths: string[]): string {
  const parts = paths.map((path) => path.replace(/^\/+|\/+$/g, ''))
  return `/${parts.filter(Boolean).join('/')}`
}

function anchored(constraint: RegExp | string | undefined): RegExp | undefined {
  if (constraint === undefined) return undefined
  const { source, flags } = new RegExp(constraint)
  return new RegExp(`^(?:${source})$`, flags.replace(/[gmy]/g, ''))
}

function parseSegment(text: string, constraints: Constraints): Segment {
  if (!/[:{*]/.test(text)) return [text]
  const parts: Segment = []
  let position = 0
  for (const match of text.matchAll(PARAMETER)) {
    const [whole, colonName, inline, colonOptional, braceName, column, braceOptional, wildcardName] = match
    const name = colonName ?? braceName ?? wildcardName ?? '*'
    parts.push(text.slice(position, match.index), {
      name,
      optional: Boolean(colonOptional ?? braceOptional),
      wildcard: whole.startsWith('*'),
      column,
      constraint: anchored(Object.hasOwn(constraints, name) ? constraints[name] : inline),
    })
    position = match.index + whole.length
  }
  return [...parts, text.slice(position)].filter((part) => part !== '')
}

export function parametersOf(segment: Segment): PathParameter[] {
  return segment.filter((part) => typeof part !== 'string')
}

/** A route's path, parsed. */
export class PathPattern {
  readonly segments: Segment[]
  readonly parameters: PathParameter[]

  constructor(path: string, constraints: Constraints = {}) {
    this.segments = (path.match(SEGMENT) ?? []).map((text) => parseSegment(text, constraints))
    this.parameters = this.segments.flatMap(parametersOf)
    const problem = this.#problem()
    if (problem) throw new EspalierError('E_INVALID_ROUTE', `The path '${path}' ${problem}`)
  }

  /** The whole path, and each shorter one that leaving out optional parameters gives. */
  forms(): Segment[][] {
    const optional = this.parameters.filter((parameter) => parameter.optional).length
    return Array.from({ length: optional + 1 }, (_, left) =>
      this.segments.slice(0, this.segments.length - left),
    )
  }

  #problem(): string | undefined {
    const names = this.parameters.map(({ name }) => name)
    const repeated = names.find((name, index) => names.indexOf(name) !== index)
    if (repeated) return `has two parameters named '${repeated}'. Rename one.`

    for (const [index, segment] of this.segments.entries()) {
      const later = this.segments.slice(index + 1)
      for (const { name, optional, wildcard } of parametersOf(segment)) {
        if (wildcard && (segment.length > 1 || later.length > 0)) {
          return `has a wildcard that is not its whole last segment. Write it as '/files/*'.`
        }
        const required = later.some(([part]) => typeof part === 'string' || !part?.optional)
        if (optional && (segment.length > 1 || required)) {
          return `has something required beside or after the optional '${name}'. Move it to the end, or write two routes.`
        }
      }
    }
    return undefined
  }
}
