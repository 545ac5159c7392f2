import { type Enumeration, enumValues } from '../support/enumeration.js'
import type { BoundRule, Data } from './field.js'
import type { RecordQuery } from './record-lookup.js'
import { RecordRule, UniqueRule } from './record-rule.js'
import type { ParsedRule } from './rule-parser.js'
import { BuiltRule, type RuleSet, type RuleSource } from './rule-set.js'
import { textOf } from './values.js'

type Choice = string | number | bigint | boolean
type Condition = boolean | ((data: Data) => boolean)

export class ChoiceRule extends BuiltRule implements ParsedRule {
  readonly parameters: readonly string[]

  constructor(
    readonly name: string,
    choices: Iterable<Choice>,
  ) {
    super()
    this.parameters = Array.from(choices, (choice) => textOf(choice) ?? String(choice))
  }

  expand(source: RuleSource): BoundRule[] {
    // Bound apart from its choices, as an empty list of them is no mistake.
    return [{ ...source.bind(this.name, ['']), parameters: this.parameters }]
  }
}

class ConditionalRule extends BuiltRule {
  constructor(
    readonly condition: Condition,
    readonly rules: RuleSet,
    readonly otherwise: RuleSet,
  ) {
    super()
  }

  expand(source: RuleSource, data: Data): readonly BoundRule[] {
    const holds = typeof this.condition === 'function' ? this.condition(data) : this.condition
    return source.compile(holds ? this.rules : this.otherwise, data)
  }
}

/** Rules whose parameters are values, so that nothing has to be written into a rule string. */
export const Rule = {
  in: (choices: Iterable<Choice> & object): BuiltRule => new ChoiceRule('in', choices),
  notIn: (choices: Iterable<Choice> & object): BuiltRule => new ChoiceRule('not_in', choices),
  enum: (type: Enumeration): BuiltRule => new ChoiceRule('enum', enumValues(type)),

  exists: (table: RecordQuery['table'], column?: string): RecordRule => new RecordRule(table, column),
  unique: (table: RecordQuery['table'], column?: string): UniqueRule => new UniqueRule(table, column),

  when: (condition: Condition, rules: RuleSet, otherwise: RuleSet = []): BuiltRule =>
    new ConditionalRule(condition, rules, otherwise),
  requiredIf: (condition: Condition): BuiltRule => Rule.when(condition, 'required'),
  prohibitedIf: (condition: Condition): BuiltRule => Rule.when(condition, 'prohibited'),
  excludeIf: (condition: Condition): BuiltRule => Rule.when(condition, 'exclude'),
}
