import { parametersOf, type Segment } from './path-pattern.js'

/** Matches a segment that has parameters. */
export interface SegmentMatcher {
  /** Equal for two segments that match the same text. */
  shape: string
  /** Higher is tried first: literal text beats a constraint, which beats a bare parameter. */
  specificity: number
  /** The parameters' values, or undefined when the text does not match. */
  match(text: string): string[] | undefined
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

export function segmentMatcher(segment: Segment): SegmentMatcher {
  const constraints = parametersOf(segment).map(({ constraint }) => constraint)
  const literals = segment.filter((part) => typeof part === 'string').join('')
  const splitter = segment.length > 1 ? splitterFor(segment) : undefined
  return {
    shape: JSON.stringify(
      segment.map((part) => (typeof part === 'string' ? part : [String(part.constraint)])),
    ),
    specificity: literals.length * 2 + Number(constraints.some(Boolean)),
    match(text) {
      const values = splitter ? splitter.exec(text)?.slice(1) : [text]
      return values?.every((value, index) => constraints[index]?.test(value) ?? true) ? values : undefined
    },
  }
}
