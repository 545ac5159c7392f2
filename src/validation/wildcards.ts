import { childOf, type Path, splitPath } from '../support/dot-path.js'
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
export function matchPattern(data: unknown, pattern: Path, skip?: Skip): Iterable<Match> {
  const segments = splitPath(pattern)
  if (segments.some(isWildcard)) return matchesBelow({ keys: [], wildcards: [], value: data }, segments, skip)
  return [{ keys: segments, wildcards: [], value: segments.reduce(childOf, data) }]
}

function* matchesBelow(parent: Match, segments: readonly string[], skip: Skip | undefined): Generator<Match> {
  const wildcardAt = (from: number): number =>
    segments.findIndex((each, at) => at >= from && isWildcard(each))
  const depth = wildcardAt(parent.keys.length)
  const nextDepth = wildcardAt(depth + 1)
  const segment = segments[depth]!
  const before = segments.slice(parent.keys.length, depth)
  const after = nextDepth < 0 ? segments.slice(depth + 1) : []

  const keys = [...parent.keys, ...before]
  if (skip?.(keys)) return
  const collection = before.reduce(childOf, parent.value)
  for (const key of keysLike(segment, collection, keys)) {
    const match = {
      keys: [...keys, key, ...after],
      wildcards: [...parent.wildcards, wildcardIn(key, segment)!],
      value: after.reduce(childOf, childOf(collection, key)),
    }
    if (nextDepth < 0) yield match
    else yield* matchesBelow(match, segments, skip)
  }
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
export function keysLike(segment: string, parent: unknown, parentKeys: readonly string[]): Iterable<string> {
  if (!isCollection(parent)) return []
  if (segment === '*' && Array.isArray(parent)) return indexesOf(parent)
  return checkedKeysOf(parent, parentKeys).filter((key) => wildcardIn(key, segment) !== undefined)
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
