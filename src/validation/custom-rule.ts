import { inspect } from 'node:util'
import { snakeCase } from '../support/names.js'
import { isClass, isPlainObject } from '../support/types.js'
import type { BoundRule, RuleDefinition } from './field.js'
import { invalidRule } from './invalid-rule.js'
import type { RuleFunction, RuleObject } from './rule-set.js'
import { wordOf } from './values.js'

/** A rule that the application wrote as a pattern, a function or an object. */
export function bindCustom(rule: RegExp | RuleFunction | RuleObject): BoundRule {
  if (rule instanceof RegExp) {
    // `search`, unlike `test`, ignores where a global pattern last stopped.
    return bound('regex', { check: (value) => (wordOf(value)?.search(rule) ?? -1) >= 0 })
  }
  if (typeof rule === 'function' && !isClass(rule)) return bound('custom', { check: checkWith(rule) })
  if (typeof rule !== 'object' || rule === null || !('validate' in rule || 'passes' in rule)) {
    throw invalidRule(
      `${inspect(rule)} is not a validation rule. Use a string, a RegExp, a function, ` +
        'or an instance with a validate() or passes() method.',
    )
  }
  const validate: RuleFunction =
    'validate' in rule
      ? rule.validate.bind(rule)
      : async (attribute, value, fail, data) => {
          if (!(await rule.passes(attribute, value, data))) fail(rule.message())
        }
  const name = isPlainObject(rule as object) ? '' : snakeCase(rule.constructor.name)
  return bound(name || 'custom', { implicit: rule.implicit, check: checkWith(validate) })
}

function bound(name: string, definition: RuleDefinition): BoundRule {
  return { name, parameters: [], definition }
}

function checkWith(validate: RuleFunction): RuleDefinition['check'] {
  return async (value, _, field) => {
    const messages: string[] = []
    let failed = false
    const fail = (message?: string) => {
      failed = true
      if (message) messages.push(message)
    }
    const result = await validate(field.name, value, fail, field.run.data)
    return messages.length > 0 ? messages : !failed && result !== false
  }
}
