import { childOf, splitPath } from '../support/dot-path.js'
import type { Awaitable } from '../support/types.js'
import type { RecordLookup } from './record-lookup.js'

export type Data = Record<string, unknown>

export interface RuleDefinition {
  /** Whether the value passes. A rule that writes its own messages fails by returning them. */
  check(value: unknown, parameters: readonly string[], field: Field): Awaitable<boolean | string[]>
  /**
   * The parameters that must be given, named as a message names them. `other` is a field, and the last may
   * be `values` or `fields`, which take the rest.
   */
  takes?: readonly string[]
  /** Throws if the parameters make no sense. */
  prepare?(parameters: readonly string[]): void
  /** Runs on a missing or blank value too, and ends the field's checks when it fails. */
  implicit?: boolean
  /** When it does not pass, the field is left out instead of failing. */
  excludes?: boolean
  /** Runs only on a value that has passed every earlier rule. */
  costly?: boolean
  /** Placeholders for the message, beyond the parameters. */
  describe?(
    parameters: readonly string[],
    field: Field,
    label: (path: string) => string,
  ): Record<string, string>
  /** For a rule that no language file knows. */
  message?: string
}

export type RuleDefinitions = Record<string, RuleDefinition>

export interface BoundRule {
  name: string
  parameters: readonly string[]
  definition: RuleDefinition
}

/** What the fields of one validation share. */
export interface Run {
  data: Data
  /** The route's parameters, each a model where it is bound to one. */
  readonly params: Data
  readonly records: RecordLookup | undefined
  /** By joined path. */
  readonly fields: Map<string, Field>
  /** Work that would otherwise be done again for each item of a list. */
  readonly memo: Map<string, unknown>
}

export interface Place {
  readonly keys: readonly string[]
  /** What each `*` of the pattern stands for here. */
  readonly wildcards: readonly string[]
}

/** One place in the data, and the rules for it. */
export class Field implements Place {
  readonly keys: readonly string[]
  readonly wildcards: readonly string[]
  /** Set by `gt` and its kin, after which a numeric value is measured as a number. */
  comparedAsNumber = false

  constructor(
    readonly run: Run,
    place: Place,
    readonly pattern: string,
    readonly rules: readonly BoundRule[],
  ) {
    this.keys = place.keys
    this.wildcards = place.wildcards
  }

  /** The key of this field's errors. */
  get name(): string {
    return this.keys.join('.')
  }

  /** Undefined when it is missing. */
  get value(): unknown {
    return this.keys.reduce<unknown>(childOf, this.run.data)
  }

  rule(name: string): BoundRule | undefined {
    return this.rules.find((rule) => rule.name === name)
  }

  /** The keys of another field, in the same list items as this one. */
  locate(path: string): readonly string[] {
    const keys = splitPath(path)
    if (this.wildcards.length === 0) return keys
    let next = 0
    return keys.map((key) => key.replaceAll('*', () => this.wildcards[next++] ?? '*'))
  }

  other(path: string): unknown {
    return this.locate(path).reduce<unknown>(childOf, this.run.data)
  }

  remember<T>(key: string, work: () => T): T {
    if (!this.run.memo.has(key)) this.run.memo.set(key, work())
    return this.run.memo.get(key) as T
  }
}
