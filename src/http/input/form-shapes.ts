import { childOf, isBranch, joinPath, splitPath } from '../../support/dot-path.js'
import { isFile } from '../../validation/file.js'
import { isRepeat } from '../../validation/repeats.js'
import { parseRules } from '../../validation/rule-parser.js'
import type { RuleSet, ValidationRules } from '../../validation/rule-set.js'
import type { Input } from './request-data.js'

const CHECKBOX_RULES = ['boolean', 'accepted', 'accepted_if', 'declined', 'declined_if']
/** With one of these, a field's own rules say what becomes of a lone text. */
const SHAPE_RULES = ['array', 'list', 'string']

function hasRule(rules: RuleSet | undefined, names: string[]): boolean {
  const written = [rules].flat().filter((rule) => typeof rule === 'string')
  return written.some((text) => parseRules(text).some(({ name }) => names.includes(name)))
}

/** Applies a change at each place that the keys lead to. Only the objects on the way to a new value are copied. */
function changeAt(value: unknown, keys: readonly string[], change: (value: unknown) => unknown): unknown {
  if (keys.length === 0) return change(value)
  if (!isBranch(value)) return value
  const rest = keys.slice(1)
  let changed = value as Input
  for (const key of keys[0] === '*' ? Object.keys(value) : [keys[0]!]) {
    const child = childOf(value, key)
    const replacement = changeAt(child, rest, change)
    if (replacement === child) continue
    if (changed === value) changed = (Array.isArray(value) ? [...value] : { ...value }) as Input
    changed[key] = replacement
  }
  return changed
}

/**
 * A form cannot tell one value from a list of one, so the rules decide. A lone value becomes a list where its items
 * have rules, and a checkbox overrides the hidden field that was sent before it under the same name.
 */
export function shapeForRules(form: Input, rules: ValidationRules): Input {
  let shaped: unknown = form
  for (const [pattern, own] of Object.entries(rules)) {
    const keys = splitPath(pattern)
    for (const [depth, key] of keys.entries()) {
      if (key !== '*') continue
      const list = keys.slice(0, depth)
      const isLone = (value: unknown): boolean =>
        typeof value === 'string'
          ? value !== '' && !hasRule(rules[joinPath(list)], SHAPE_RULES)
          : isFile(value)
      shaped = changeAt(shaped, list, (value) => (isLone(value) ? [value] : value))
    }
    shaped = changeAt(shaped, keys, (value) =>
      isRepeat(value) && hasRule(own, CHECKBOX_RULES) ? value.at(-1) : value,
    )
  }
  return shaped as Input
}
