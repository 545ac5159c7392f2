import { childOf, splitPath } from '../support/dot-path.js'
import type { Awaitable } from '../support/types.js'
import type { RecordLookup } from './record-lookup.js'

export type Data = Record<string, unknown>

/** A failure in a schema library's words, or by the name of one of our rules. Its keys start at the top of the input. */
export type SchemaFailure = { keys: string[] } & ({ message: string } | { rule: string })

export type CheckResult = boolean | (string | SchemaFailure)[]

/** How a request's input was sent. */
export interface Origin {
  /** Whether a field of the input is text from a form or a query string. With no name: whether all of them are. */
  isText(field: string | undefined): boolean
  /** Whether a browser's form may have sent it, which leaves out an unchecked box and a list with nothing chosen. */
  mayBeForm: boolean
}

export interface RuleDefinition {
  /** Whether the value passes. A rule that writes its own messages fails by returning them. */
  check(value: unknown, parameters: readonly string[], field: Field): Awaitable<CheckResult>
  /** The same for many items of a list, where one answer for all is cheaper. The fields share their pattern. */
  checkMany?(fields: Field[], parameters: readonly string[]): Promise<boolean[]>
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
  /** Its parameters may name other fields to compare with. Such a rule answers at once. */
  comparesFields?: boolean
  /** Placeholders for the message, beyond the parameters. */
  describe?(
    parameters: readonly string[],
    field: Field,
    label: (path: string) => string,
  ): Record<string, string>
  /** The rule whose message says better what is wrong with this value. */
  wordedAs?(value: unknown): string | undefined
  /** For a rule that no language file knows. */
  message?: string
}

export type RuleDefinitions = Record<string, RuleDefinition>

export interface BoundRule {
  name: string
  parameters: readonly string[]
  definition: RuleDefinition
}

/** Where the fields of a validation come from: rule strings, or a request class. */
export interface FieldSource {
  /** In the order of their checks, but for the items of the lists that `skip` names. */
  fields(run: Run, skip: (keys: readonly string[]) => boolean): Iterable<Field>
  rulesAt(keys: readonly string[]): readonly BoundRule[]
  hasRulesBelow(keys: readonly string[]): boolean
}

/** What the fields of one validation share. */
export interface Run {
  data: Data
  /** The route's parameters, each a model where it is bound to one. */
  readonly params: Data
  readonly records: RecordLookup | undefined
  readonly source: FieldSource
  /** Work that would otherwise be done again for each item of a list. */
  readonly memo: Map<string, unknown>
  origin?: Origin
  /** What the schemas among the rules have made of their fields. */
  outputs?: { keys: readonly string[]; value: unknown }[]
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

  /**
   * Works something out from another field's value. Every item of a list may ask the same of one large value, so the
   * last answer is kept, under the name of the question.
   */
  judgeOther<T>(path: string, question: string, judge: (other: unknown) => T): T {
    const other = this.other(path)
    const mayBeLarge =
      typeof other === 'string' ? other.length > 100 : typeof other === 'object' && other !== null
    if (!mayBeLarge || this.wildcards.length === 0) return judge(other)
    const last = this.remember(
      `${question}\0${this.pattern}\0${path}`,
      (): { other?: unknown; answer?: T } => ({}),
    )
    if (last.other !== other) Object.assign(last, { other, answer: judge(other) })
    return last.answer as T
  }

  remember<T>(key: string, work: () => T): T {
    if (!this.run.memo.has(key)) this.run.memo.set(key, work())
    return this.run.memo.get(key) as T
  }
}
