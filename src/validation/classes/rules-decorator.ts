import type { Constructor } from '../../support/types.js'
import { type ParsedRule, parseRule, parseRules } from '../rule-parser.js'
import type { RuleSet, SingleRule } from '../rule-set.js'
import { ChoiceRule } from '../rule.js'

export interface DeclaredRules {
  whole: RuleSet[]
  each: RuleSet[]
}

const declared = new WeakMap<object, Map<string, DeclaredRules>>()

/** Applies validation rules to a field of a request class, or with `each` to the items of a list. */
export function Rules(rules: RuleSet, options: { each?: boolean } = {}): PropertyDecorator {
  return ({ constructor }, property) => {
    const fields = declared.get(constructor) ?? new Map<string, DeclaredRules>()
    const field = fields.get(String(property)) ?? { whole: [], each: [] }
    field[options.each ? 'each' : 'whole'].unshift(rules)
    declared.set(constructor, fields.set(String(property), field))
  }
}

/** A subclass's rules for a field replace its parent's. */
export function declaredRulesOf(type: Constructor | null): Map<string, DeclaredRules> {
  if (!type) return new Map()
  const inherited = declaredRulesOf(Object.getPrototypeOf(type) as Constructor | null)
  return new Map([...inherited, ...(declared.get(type) ?? [])])
}

/** The rules that are known without any data. */
export function fixedRules(sets: readonly RuleSet[]): ParsedRule[] {
  return sets.flatMap((set) => {
    if (typeof set === 'string') return parseRules(set)
    return ([] as SingleRule[]).concat(set).flatMap((rule) => {
      if (rule instanceof ChoiceRule) return { name: rule.name, parameters: rule.parameters }
      return typeof rule === 'string' ? parseRule(rule) : []
    })
  })
}
