import { childOf } from '../../support/dot-path.js'
import { capitalize, snakeCase } from '../../support/names.js'
import type { BoundRule, Field } from '../field.js'
import { measureOf } from '../rules/sizes.js'
import { textOf } from '../values.js'
import { english, type Line } from './english.js'
import type { Language } from './languages.js'

/** By `rule`, or by `field.rule`. */
export type ValidationMessages = Record<string, Line>

/** What to call each field in a message. */
export type AttributeNames = Record<string, string>

// A value that is quoted may be quoted once for every item of a list.
const MAX_QUOTED = 100

/** Puts a failure into words: those given to the validator, then a language file's, then the built-in ones. */
export class Wording {
  constructor(
    readonly languages: readonly Language[],
    readonly messages: ValidationMessages = {},
    readonly attributes: AttributeNames = {},
  ) {}

  message(field: Field, rule: BoundRule, template: string = this.#template(field, rule)): string {
    const placeholders = this.#placeholders(field, rule)
    // In one pass, so that a placeholder inside a client's text stays text.
    return template.replace(/:([a-z]+)/gi, (whole, name: string) => {
      const text = childOf(placeholders, name.toLowerCase()) as string | undefined
      if (text === undefined || name === name.toLowerCase()) return text ?? whole
      return name === name.toUpperCase() ? text.toUpperCase() : capitalize(text)
    })
  }

  #template(field: Field, { name, definition }: BoundRule): string {
    const paths = [field.name, field.pattern, '*']
    // A message that was given for the rule itself still wins.
    const line = definition.wordedAs?.(field.value) ?? name
    const lines = [
      ...paths.map((path) => childOf(this.messages, `${path}.${name}`)),
      childOf(this.messages, name),
      ...this.languages.flatMap((language) => [
        ...paths.map((path) => childOf(childOf(language.custom, path), name)),
        childOf(language, line),
        childOf(language, name),
      ]),
      definition.message,
      childOf(english, line),
      ...this.languages.map((language) => language.invalid),
      english.invalid,
    ]
    const measure = measureOf(field)
    return firstText(lines.map((line) => (typeof line === 'string' ? line : childOf(line, measure))))!
  }

  #placeholders(field: Field, { parameters, definition }: BoundRule): Record<string, string> {
    const label = (path: string) => this.#label(field.locate(path).join('.'), path)
    const placeholders: Record<string, string> = {
      attribute: this.#label(field.name, field.pattern),
      input: shorten(textOf(field.value) ?? ''),
      values: parameters.join(', '),
    }
    const index = field.wildcards.find((key) => /^\d+$/.test(key))
    if (index) Object.assign(placeholders, { index, position: String(Number(index) + 1) })
    definition.takes?.forEach((name, at) => {
      if (name === 'fields') placeholders.values = placeholders.other = parameters.map(label).join(', ')
      else if (name === 'values') placeholders.values = parameters.slice(at).join(', ')
      else placeholders[name] = name === 'other' ? label(parameters[at]!) : parameters[at]!
    })
    for (const [name, text] of Object.entries(definition.describe?.(parameters, field, label) ?? {})) {
      placeholders[name] = shorten(text)
    }
    return placeholders
  }

  #label(name: string, pattern: string): string {
    const tables = [this.attributes, ...this.languages.map((language) => language.attributes)]
    const given = firstText(tables.flatMap((table) => [childOf(table, name), childOf(table, pattern)]))
    return given ?? (pattern.includes('*') ? shorten(name) : snakeCase(name).replaceAll('_', ' '))
  }
}

function firstText(candidates: unknown[]): string | undefined {
  return candidates.find((candidate) => typeof candidate === 'string')
}

function shorten(text: string): string {
  return text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED).replace(/\p{Cs}$/u, '')}…` : text
}
