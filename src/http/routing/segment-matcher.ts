import { escapeRegExp } from '../../support/escape-regexp.js'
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

/**
 * In `:from-:to`, one parameter takes any text and the others stop at a separator, which keeps matching linear.
 * @param greedy The position in the segment of that one.
 */
function splitterFor(segment: Segment, greedy: number): RegExp {
  const source = segment.map((part, index) => {
    if (typeof part === 'string') return escapeRegExp(part)
    const beside = segment[index < greedy ? index + 1 : index - 1]
    if (index === greedy || typeof beside !== 'string') return '(.+)'
    return `([^${escapeRegExp(beside.at(index < greedy ? 0 : -1)!)}]+)`
  })
  return new RegExp(`^${source.join('')}$`, 's')
}

/** The last parameter takes the spare separators, unless a constraint wants them in an earlier one. */
function splittersFor(segment: Segment): RegExp[] {
  const positions = parametersOf(segment).map((parameter) => segment.indexOf(parameter))
  return positions.reverse().map((greedy) => splitterFor(segment, greedy))
}

function shapeOf(segment: Segment): string {
  return JSON.stringify(segment.map((part) => (typeof part === 'string' ? part : [String(part.constraint)])))
}

const ANY_TEXT: SegmentMatcher = { shape: '', specificity: 0, match: (text, values) => values.push(text) > 0 }

export function segmentMatcher(segment: Segment): SegmentMatcher {
  const constraints = parametersOf(segment).map(({ constraint }) => constraint)
  if (segment.length === 1 && !constraints[0]) return ANY_TEXT
  const literals = segment.filter((part) => typeof part === 'string').join('')
  const splitters = segment.length > 1 ? splittersFor(segment) : []
  const take = (found: string[] | undefined, values: string[]): boolean =>
    found?.every((value, index) => constraints[index]?.test(value) ?? true) === true &&
    values.push(...found) > 0
  return {
    shape: shapeOf(segment),
    specificity: literals.length * 2 + Number(constraints.some(Boolean)),
    match: splitters.length
      ? (text, values) => splitters.some((splitter) => take(splitter.exec(text)?.slice(1), values))
      : (text, values) => take([text], values),
  }
}
