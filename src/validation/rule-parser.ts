import { snakeCase } from '../support/names.js'
import { splitDelimited } from './pcre.js'

export interface ParsedRule {
  name: string
  parameters: readonly string[]
}

const ALIASES = new Map([
  ['int', 'integer'],
  ['bool', 'boolean'],
])

// Spaces, a quoted value in which "" is one quote, and whatever is left before the comma.
const PARAMETER = /(?:[ \t]*"((?:[^"]|"")*)"?)?([^,]*)(,?)/y

/** `'required|max:255'`. A `|` inside the delimiters of a `regex:` belongs to the pattern. */
export function parseRules(text: string): ParsedRule[] {
  const pieces = text.split('|')
  const rules: ParsedRule[] = []
  for (let at = 0; at < pieces.length; at++) {
    let rule = parseRule(pieces[at]!)
    while (takesPattern(rule.name) && !splitDelimited(rule.parameters[0] ?? '') && at + 1 < pieces.length) {
      rule = { name: rule.name, parameters: [`${rule.parameters[0] ?? ''}|${pieces[++at]}`] }
    }
    if (rule.name !== '') rules.push(rule)
  }
  return rules
}

/** `'in:a,"b,c"'`: one rule, whatever it contains. */
export function parseRule(text: string): ParsedRule {
  const colon = text.indexOf(':')
  const name = ruleName(colon < 0 ? text : text.slice(0, colon))
  if (colon < 0) return { name, parameters: [] }
  const rest = text.slice(colon + 1)
  return { name, parameters: takesPattern(name) ? [rest] : parseParameters(rest) }
}

export function ruleName(spelling: string): string {
  const name = snakeCase(spelling)
  return ALIASES.get(name) ?? name
}

function takesPattern(name: string): boolean {
  return name === 'regex' || name === 'not_regex'
}

function parseParameters(text: string): string[] {
  const parameters: string[] = []
  PARAMETER.lastIndex = 0
  for (;;) {
    const [, quoted = '', plain, comma] = PARAMETER.exec(text)!
    parameters.push(quoted.replaceAll('""', '"') + plain!)
    if (!comma) return parameters
  }
}
