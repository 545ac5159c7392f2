import { childOf, splitPath } from '../support/dot-path.js'
import type { Place } from './field.js'
import { ValidationError } from './validation-error.js'
import { isCollection } from './values.js'

// A key is repeated in the path of everything below it, so a long one would multiply the work.
const MAX_KEY_LENGTH = 255

interface Match extends Place {
  readonly value: unknown
}

/** Whether the items of the list at these keys are passed over. */
export type Skip = (keys: readonly string[]) => boolean

/**
 * Every place that a pattern names, one at a time, as there may be millions.
 * A `*` finds only what is there; any other key is followed regardless.
 */
export function matchPattern(data: unknown, pattern: string, skip?: Skip): Iterable<Match> {
  return matchesBelow({ keys: [], wildcards: [], value: data }, splitPath(pattern), skip)
}

function* matchesBelow(parent: Match, segments: readonly string[], skip: Skip | undefined): Generator<Match> {
  const [start, segment] = followNames(parent, segments)
  if (segment === undefined) {
    yield start
    return
  }
  if (skip?.(start.keys)) return
  const hasMoreWildcards = segments.slice(start.keys.length + 1).some(isWildcard)
  for (const key of keysLike(segment, start.value, start.keys)) {
    const match = child(start, key, [...start.wildcards, wildcardIn(key, segment)!])
    if (hasMoreWildcards) yield* matchesBelow(match, segments, skip)
    else yield followNames(match, segments)[0]
  }
}

/** Goes on to the pattern's end, or to its next wildcard, which it gives too. */
function followNames(from: Match, segments: readonly string[]): [Match, string?] {
  let match = from
  for (let depth = from.keys.length; depth < segments.length; depth++) {
    const segment = segments[depth]!
    if (isWildcard(segment)) return [match, segment]
    match = child(match, segment, match.wildcards)
  }
  return [match]
}

export function isWildcard(segment: string): boolean {
  return segment.includes('*')
}

/** What the `*` of a segment such as `size_*` stands for in a key. Undefined if the key does not fit. */
export function wildcardIn(key: string, segment: string): string | undefined {
  if (segment === '*') return key
  const star = segment.indexOf('*')
  const [prefix, suffix] = [segment.slice(0, star), segment.slice(star + 1)]
  const fits = key.startsWith(prefix) && key.endsWith(suffix) && key.length >= segment.length - 1
  return fits ? key.slice(star, key.length - suffix.length) : undefined
}

/** The keys of a list or an object that a segment with a `*` finds. */
export function* keysLike(
  segment: string,
  parent: unknown,
  parentKeys: readonly string[],
): Generator<string> {
  if (!isCollection(parent)) return
  for (const key of Array.isArray(parent) ? indexesOf(parent) : checkedKeysOf(parent, parentKeys)) {
    if (wildcardIn(key, segment) !== undefined) yield key
  }
}

function* indexesOf(list: unknown[]): Generator<string> {
  for (let index = 0; index < list.length; index++) {
    if (index in list) yield String(index)
  }
}

function checkedKeysOf(parent: object, parentKeys: readonly string[]): string[] {
  const keys = Object.keys(parent)
  if (keys.every((key) => key.length <= MAX_KEY_LENGTH)) return keys
  const name = parentKeys.join('.') || 'input'
  throw new ValidationError({ [name]: `A key of ${name} is longer than ${MAX_KEY_LENGTH} characters.` })
}

function child(parent: Match, key: string, wildcards: readonly string[]): Match {
  return { keys: [...parent.keys, key], wildcards, value: childOf(parent.value, key) }
}
