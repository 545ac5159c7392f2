import type { Awaitable } from '../support/types.js'
import type { BoundRule, Data } from './field.js'
import type { StandardSchema } from './schemas/standard-schema.js'

export type Fail = (message?: string) => void

/** Fails by calling `fail`, or by returning false. */
export type RuleFunction = (attribute: string, value: unknown, fail: Fail, data: Data) => unknown

export type RuleObject = { /** Also runs on a missing or blank value. */ implicit?: boolean } & (
  | { validate: RuleFunction }
  | { passes(attribute: string, value: unknown, data: Data): Awaitable<boolean>; message(): string }
)

export interface RuleSource {
  compile(rules: RuleSet, data: Data): readonly BoundRule[]
  bind(name: string, parameters: readonly string[]): BoundRule
}

/** What the `Rule` helpers give. */
export abstract class BuiltRule {
  /** Keeps the type from matching any object. */
  declare protected readonly built: true

  /** @internal */
  abstract expand(source: RuleSource, data: Data): readonly BoundRule[]
}

export type SingleRule = string | RegExp | RuleFunction | RuleObject | BuiltRule | StandardSchema

/** The rules for one field: `'required|max:255'`, or a list with one rule in each item. */
export type RuleSet = SingleRule | readonly SingleRule[]

/** Rules by field path. */
export type ValidationRules = Record<string, RuleSet>
