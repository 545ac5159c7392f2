import { childOf, splitPath } from '../support/dot-path.js'
import type { Place } from './field.js'
import { ValidationError } from './validation-error.js'
import { isCollection } from './values.js'

// A key is repeated in the path of everything below it, so a long one would multiply the work.
const MAX_KEY_LENGTH = 255

interface Match extends Place {
  readonly value: unknown
}

/** Every place that a pattern names. A `*` finds only what is there; any other key is followed regardless. */
export function matchPattern(data: unknown, pattern: string): Match[] {
  let matches: Match[] = [{ keys: [], wildcards: [], value: data }]
  for (const segment of splitPath(pattern)) {
    matches = segment.includes('*')
      ? matches.flatMap((parent) => childrenLike(parent, segment))
      : matches.map((parent) => child(parent, segment, parent.wildcards))
  }
  return matches
}

function childrenLike(parent: Match, segment: string): Match[] {
  if (!isCollection(parent.value)) return []
  const keys = Object.keys(parent.value)
  if (keys.some((key) => key.length > MAX_KEY_LENGTH)) {
    const name = parent.keys.join('.') || 'input'
    throw new ValidationError({ [name]: `A key of ${name} is longer than ${MAX_KEY_LENGTH} characters.` })
  }
  const star = segment.indexOf('*')
  const [prefix, suffix] = [segment.slice(0, star), segment.slice(star + 1)]
  return keys
    .filter((key) => key.startsWith(prefix) && key.endsWith(suffix) && key.length >= segment.length - 1)
    .map((key) => child(parent, key, [...parent.wildcards, key.slice(star, key.length - suffix.length)]))
}

function child(parent: Match, key: string, wildcards: readonly string[]): Match {
  return { keys: [...parent.keys, key], wildcards, value: childOf(parent.value, key) }
}
