import { childOf, joinPath, splitPath } from '../support/dot-path.js'
import { type BoundRule, type Data, Field, type FieldSource, type Place, type Run } from './field.js'
import { isCollection } from './values.js'
import { isWildcard, matchPattern, type Skip, wildcardIn } from './wildcards.js'

/** The rules of one pattern. */
export interface Entry {
  position: number
  pattern: string
  segments: readonly string[]
  rules: readonly BoundRule[]
  /** For rules under a condition, the joined paths at which it holds. */
  only: Set<string> | undefined
}

/** One segment of the patterns that begin alike. */
export interface Branch {
  /** Those that end here. */
  entries: Entry[]
  /** By segment, in the order of the rules. */
  children: Map<string, Branch>
  wildcards: string[]
}

function newBranch(): Branch {
  return { entries: [], children: new Map(), wildcards: [] }
}

/** The branches that lead on to a key of this list or object. */
export function branchesFor(key: string, parent: unknown, branches: Branch[]): Branch[] {
  const found: Branch[] = []
  for (const { children, wildcards } of branches) {
    const named = isWildcard(key) ? undefined : children.get(key)
    if (named) found.push(named)
    if (wildcards.length === 0 || !holdsKey(parent, key)) continue
    for (const segment of wildcards) {
      if (wildcardIn(key, segment) !== undefined) found.push(children.get(segment)!)
    }
  }
  return found
}

function holdsKey(parent: unknown, key: string): boolean {
  return isCollection(parent) && Object.prototype.propertyIsEnumerable.call(parent, key)
}

/** The entries that end at these branches and apply at these keys, in the order of the rules. */
export function entriesOf(branches: Branch[], keys: readonly string[]): Entry[] {
  const ending =
    branches.length === 1
      ? branches[0]!.entries
      : branches.flatMap(({ entries }) => entries).sort((a, b) => a.position - b.position)
  return ending.filter(({ only }) => !only || only.has(joinPath(keys)))
}

function placeBy(pattern: string, keys: readonly string[]): Place {
  const wildcards = splitPath(pattern).flatMap((segment, depth) =>
    isWildcard(segment) ? wildcardIn(keys[depth]!, segment)! : [],
  )
  return { keys, wildcards }
}

/** A validation's patterns. It finds the rules of each place when that is reached, and keeps nothing for it. */
export class RuleTree implements FieldSource {
  readonly root: Branch = newBranch()
  /** As it came: what a rule excludes still has its place. */
  readonly data: Data
  readonly #entries: Entry[] = []

  constructor(data: Data) {
    this.data = data
  }

  add(pattern: string, rules: readonly BoundRule[], only?: Set<string>): void {
    const segments = splitPath(pattern)
    let branch = this.root
    for (const segment of segments) {
      if (!branch.children.has(segment)) {
        branch.children.set(segment, newBranch())
        if (isWildcard(segment)) branch.wildcards.push(segment)
      }
      branch = branch.children.get(segment)!
    }
    const entry = { position: this.#entries.length, pattern, segments, rules, only }
    branch.entries.push(entry)
    this.#entries.push(entry)
  }

  /** A place that several patterns name comes once, at the first of them, with the rules of all. */
  *fields(run: Run, skip: Skip): Generator<Field> {
    for (const entry of this.#entries) {
      const isAlone = this.#isAlone(entry)
      for (const place of matchPattern(this.data, entry.segments, skip)) {
        const field = isAlone
          ? new Field(run, place, entry.pattern, entry.rules)
          : this.#merged(run, entry, place.keys)
        if (field) yield field
      }
    }
  }

  rulesAt(keys: readonly string[]): BoundRule[] {
    return entriesOf(this.#branchesAt(keys), keys).flatMap(({ rules }) => rules)
  }

  hasRulesBelow(keys: readonly string[]): boolean {
    return this.#branchesAt(keys).some(({ children }) => children.size > 0)
  }

  /** Whether it applies at each place that it names, and no other pattern can name one of those. */
  #isAlone({ segments, only }: Entry): boolean {
    let branch = this.root
    for (const segment of segments) {
      if (branch.wildcards.length > 0 && branch.children.size > 1) return false
      branch = branch.children.get(segment)!
    }
    return !only && branch.entries.length === 1
  }

  /** Undefined unless this entry is the first that applies at the place. */
  #merged(run: Run, entry: Entry, keys: readonly string[]): Field | undefined {
    const entries = entriesOf(this.#branchesAt(keys), keys)
    if (entries[0] !== entry) return undefined
    const { pattern } = entries.at(-1)!
    return new Field(
      run,
      placeBy(pattern, keys),
      pattern,
      entries.flatMap(({ rules }) => rules),
    )
  }

  #branchesAt(keys: readonly string[]): Branch[] {
    let branches = [this.root]
    let parent: unknown = this.data
    for (const key of keys) {
      branches = branchesFor(key, parent, branches)
      parent = childOf(parent, key)
    }
    return branches
  }
}
