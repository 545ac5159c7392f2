import { childOf } from '../support/dot-path.js'
import type { Data } from './field.js'
import { type Branch, branchesFor, entriesOf, type Entry, type RuleTree } from './rule-tree.js'
import { isCollection } from './values.js'
import { isWildcard, keysLike, wildcardIn } from './wildcards.js'

/** A place in the data, with the patterns that lead to it. */
interface Visit {
  keys: readonly string[]
  branches: Branch[]
  /** As it came, which decides what a `*` finds. */
  given: unknown
  /** Without what the rules have excluded. */
  value: unknown
  /** Its parent's rule lists it, as in `array:name,email`. */
  isListed: boolean
  /** It stays, as an empty one, even if nothing in it does. */
  keepsPlace: boolean
}

/** No rule names the place, or anything below it. */
const UNNAMED = Symbol('unnamed')

/** The part of the data that has rules. A field with rules for its own fields keeps only those. */
export function pickValidated({ root, data: given }: RuleTree, value: Data): Data {
  const picked = pick({ keys: [], branches: [root], given, value, isListed: false, keepsPlace: true })
  if (picked !== UNNAMED) return picked as Data
  return (Array.isArray(value) ? [] : {}) as Data
}

function pick(visit: Visit): unknown {
  const { keys, branches, given, value } = visit
  const entries = entriesOf(branches, keys)
  const hasRules = visit.isListed || entries.length > 0
  const listed = listedKeys(entries)
  if (listed.length === 0 && branches.every(({ children }) => children.size === 0))
    return hasRules ? value : UNNAMED

  const isList = Array.isArray(value)
  const kept = (isList ? [] : {}) as Data
  let namesChild = false
  let count = 0
  for (const key of keysBelow(visit, listed)) {
    const picked = pick({
      keys: [...keys, key],
      branches: branchesFor(key, given, branches),
      given: childOf(given, key),
      value: childOf(value, key),
      isListed: listed.includes(key),
      keepsPlace: isList,
    })
    if (picked === UNNAMED) continue
    namesChild = true
    if (picked === undefined || key === '__proto__') continue
    kept[key] = picked
    count++
  }

  if (!namesChild) return hasRules ? value : UNNAMED
  if (!isCollection(value)) return hasRules ? value : undefined
  if (count === 0 && !hasRules && !visit.keepsPlace) return undefined
  const hasGaps = Array.isArray(kept) && kept.length !== count
  return hasGaps ? Object.fromEntries(Object.entries(kept)) : kept
}

function listedKeys(entries: Entry[]): readonly string[] {
  for (const { rules } of entries) {
    const rule = rules.find(({ name }) => name === 'array')
    if (rule) return rule.parameters
  }
  return []
}

/** Each key that a pattern or the `array` rule names, once. */
function keysBelow(visit: Visit, listed: readonly string[]): Iterable<string> {
  if (visit.branches.length !== 1 || listed.length > 0) return keysOfSeveral(visit, listed)
  const { children, wildcards } = visit.branches[0]!
  if (wildcards.length === 0) return children.keys()
  return children.size === 1 ? keysLike(wildcards[0]!, visit.given, visit.keys) : keysOfSeveral(visit, listed)
}

function* keysOfSeveral({ keys, branches, given }: Visit, listed: readonly string[]): Generator<string> {
  const names = new Set(listed)
  const wildcards: string[] = []
  const wasFound = (key: string): boolean =>
    wildcards.some((segment) => wildcardIn(key, segment) !== undefined)
  yield* names
  for (const { children } of branches) {
    for (const segment of children.keys()) {
      if (isWildcard(segment)) {
        for (const key of keysLike(segment, given, keys)) {
          if (!names.has(key) && !wasFound(key)) yield key
        }
        wildcards.push(segment)
      } else if (!names.has(segment)) {
        names.add(segment)
        if (childOf(given, segment) === undefined || !wasFound(segment)) yield segment
      }
    }
  }
}
