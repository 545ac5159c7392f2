import { didYouMean } from '../support/did-you-mean.js'
import { EspalierError } from '../support/espalier-error.js'
import { bindCustom } from './custom-rule.js'
import type { BoundRule, Data, RuleDefinition } from './field.js'
import { invalidRule } from './invalid-rule.js'
import { parseRule, parseRules } from './rule-parser.js'
import { BuiltRule, type RuleSet, type RuleSource, type SingleRule } from './rule-set.js'
import { builtInRules } from './rules/built-in.js'
import { schemaRule } from './schemas/schema-rule.js'
import { isStandardSchema } from './schemas/standard-schema.js'
import { isNumeric } from './values.js'

const NUMBERS = new Set(['min', 'max', 'size', 'digits', 'step'])

// Rule strings can hold ids, so there is no end to them.
const MAX_CACHED = 2000

/** Turns what an application writes into rules that can run, reading each string once. */
export class RuleCompiler implements RuleSource {
  readonly #definitions = new Map(Object.entries(builtInRules))
  readonly #strings = new Map<string, readonly BoundRule[]>()
  readonly #items = new Map<string, readonly BoundRule[]>()

  define(name: string, definition: RuleDefinition): void {
    this.#definitions.set(name, definition)
    this.#strings.clear()
    this.#items.clear()
  }

  compile(rules: RuleSet, data: Data): readonly BoundRule[] {
    if (typeof rules === 'string') {
      return cached(this.#strings, rules, () =>
        parseRules(rules).map(({ name, parameters }) => this.bind(name, parameters)),
      )
    }
    return ([] as SingleRule[]).concat(rules).flatMap((rule) => this.#compileItem(rule, data))
  }

  bind(name: string, parameters: readonly string[]): BoundRule {
    const definition = this.#definitions.get(name)
    if (!definition) throw this.#unknown(name)
    definition.takes?.forEach((wanted, at) => {
      if (NUMBERS.has(wanted) ? isNumeric(parameters[at]) : at < parameters.length) return
      const usage = `${name}:${definition.takes!.map((taken) => `<${taken}>`).join(',')}`
      const lack = NUMBERS.has(wanted) ? `a number for <${wanted}>` : `its <${wanted}>`
      throw invalidRule(`The rule '${name}' lacks ${lack}. Write it as ${usage}.`)
    })
    definition.prepare?.(parameters)
    return { name, parameters, definition }
  }

  #compileItem(rule: SingleRule, data: Data): readonly BoundRule[] {
    if (rule instanceof BuiltRule) return rule.expand(this, data)
    if (isStandardSchema(rule)) return [schemaRule(rule)]
    if (typeof rule !== 'string') return [bindCustom(rule)]
    return cached(this.#items, rule, () => {
      if (rule.trim() === '') return []
      const { name, parameters } = parseRule(rule)
      return [this.bind(name, parameters)]
    })
  }

  #unknown(name: string): EspalierError {
    const advice = name.includes('|')
      ? ' In a list of rules, give each its own item.'
      : `${didYouMean(name, this.#definitions.keys())} Add your own with Validator.extend().`
    return new EspalierError('E_UNKNOWN_RULE', `There is no validation rule named '${name}'.${advice}`)
  }
}

function cached<T>(cache: Map<string, T>, key: string, make: () => T): T {
  let value = cache.get(key)
  if (value === undefined) {
    if (cache.size === MAX_CACHED) cache.clear()
    cache.set(key, (value = make()))
  }
  return value
}
