import { childOf, isBranch, joinPath, splitPath } from '../support/dot-path.js'
import type { Data } from './field.js'
import { isFile } from './file.js'
import { isRepeat } from './repeats.js'
import { parseRules } from './rule-parser.js'
import type { RuleSet, ValidationRules } from './rule-set.js'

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
  let changed = value as Data
  for (const key of keys[0] === '*' ? Object.keys(value) : [keys[0]!]) {
    const child = childOf(value, key)
    const replacement = changeAt(child, rest, change)
    if (replacement === child) continue
    if (changed === value) changed = (Array.isArray(value) ? [...value] : { ...value }) as Data
    changed[key] = replacement
  }
  return changed
}

/** Makes a list of one of each lone value that stands where the pattern has a `*` for the items. */
function listLone(
  data: unknown,
  pattern: string,
  isLone: (value: unknown, list: string[]) => boolean,
): unknown {
  if (!pattern.includes('*')) return data
  const keys = splitPath(pattern)
  let listed = data
  for (let depth = 1; depth < keys.length; depth++) {
    if (keys[depth] !== '*') continue
    const list = keys.slice(0, depth)
    listed = changeAt(listed, list, (value) => (isLone(value, list) ? [value] : value))
  }
  return listed
}

/** A form sends one file as it would send a list of one, and it must not slip past the rules for the items. */
export function listLoneFiles(data: unknown, rules: ValidationRules): unknown {
  let listed = data
  for (const pattern of Object.keys(rules)) listed = listLone(listed, pattern, isFile)
  return listed
}

/**
 * For input that is known to come from a form. A lone text becomes a list where its items have rules, and a checkbox
 * overrides the hidden field that was sent before it under the same name.
 */
export function shapeForRules(form: Data, rules: ValidationRules): Data {
  const isLoneText = (value: unknown, list: string[]): boolean =>
    typeof value === 'string' && value !== '' && !hasRule(rules[joinPath(list)], SHAPE_RULES)
  let shaped: unknown = form
  for (const [pattern, own] of Object.entries(rules)) {
    shaped = listLone(shaped, pattern, isLoneText)
    shaped = changeAt(shaped, splitPath(pattern), (value) =>
      isRepeat(value) && hasRule(own, CHECKBOX_RULES) ? value.at(-1) : value,
    )
  }
  return shaped as Data
}
