import { parametersOf, type Segment } from './path-pattern.js'

/** Matches a segment that has parameters. */
export interface SegmentMatcher {
  /** Equal for two segments that match the same text. */
  shape: string
  /** Higher is tried first: literal text beats a constraint, which beats a bare parameter. */
  specificity: number
  /** Whether the text matches. If so, adds the parameters' values to `values`. */
  match(text: string, values: string[]): boolean
}

function escape(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
}

/** In `:from-:to`, a parameter stops at the character that follows it, which keeps matching linear. */
function splitterFor(segment: Segment): RegExp {
  const last = parametersOf(segment).at(-1)
  const source = segment.map((part, index) => {
    if (typeof part === 'string') return escape(part)
    const following = segment[index + 1]
    return part === last || typeof following !== 'string' ? '(.+)' : `([^${escape(following[0]!)}]+)`
  })
  return new RegExp(`^${source.join('')}$`, 's')
}

function shapeOf(segment: Segment): string {
  return JSON.stringify(segment.map((part) => (typeof part === 'string' ? part : [String(part.constraint)])))
}

const ANY_TEXT: SegmentMatcher = { shape: '', specificity: 0, match: (text, values) => values.push(text) > 0 }

export function segmentMatcher(segment: Segment): SegmentMatcher {
  const constraints = parametersOf(segment).map(({ constraint }) => constraint)
  if (segment.length === 1 && !constraints[0]) return ANY_TEXT
  const literals = segment.filter((part) => typeof part === 'string').join('')
  const splitter = segment.length > 1 ? splitterFor(segment) : undefined
  return {
    shape: shapeOf(segment),
    specificity: literals.length * 2 + Number(constraints.some(Boolean)),
    match(text, values) {
      const found = splitter ? splitter.exec(text)?.slice(1) : [text]
      if (!found?.every((value, index) => constraints[index]?.test(value) ?? true)) return false
      values.push(...found)
      return true
    },
  }
}
