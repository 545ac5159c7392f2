import { splitPath } from '../../support/dot-path.js'
import { kindOf } from '../../validation/classes/kinds.js'
import type { ParsedRule } from '../../validation/rule-parser.js'
import type { JsonSchema } from '../document.js'
import { constrained, type InputField, KIND_SCHEMAS, withConfirmation } from './input-fields.js'
import { nullable, objectOf } from './json-schema.js'

/** The rules of `request.validate({ 'rows.*.id': 'integer' })`, as a tree. */
class RuleNode {
  rules: ParsedRule[] = []
  readonly children = new Map<string, RuleNode>()

  at([key, ...rest]: readonly string[]): RuleNode {
    if (key === undefined) return this
    if (!this.children.has(key)) this.children.set(key, new RuleNode())
    return this.children.get(key)!.at(rest)
  }

  fields(): InputField[] {
    return [...this.children].flatMap(([name, node]) => {
      const children = node.children.size > 0 && !node.children.has('*') ? () => node.fields() : undefined
      const field = {
        name,
        schema: node.#schema(),
        required: node.#isRequired,
        hasFile: node.#hasFile,
        children,
      }
      return withConfirmation(field, node.rules)
    })
  }

  get #isRequired(): boolean {
    if (this.#has('sometimes')) return false
    const below = [...this.children].some(([key, node]) => key !== '*' && node.#isRequired)
    return below || this.#has('required', 'present', 'accepted', 'declined')
  }

  get #hasFile(): boolean {
    return (
      kindOf(undefined, [], this.rules).name === 'file' ||
      [...this.children.values()].some((node) => node.#hasFile)
    )
  }

  #has(...names: string[]): boolean {
    return this.rules.some(({ name }) => names.includes(name))
  }

  #schema(): JsonSchema {
    const schema = constrained(this.#base(), { validators: [], rules: this.rules })
    return this.#has('nullable') ? nullable(schema) : schema
  }

  #base(): JsonSchema {
    const item = this.children.get('*')
    if (item) return { type: 'array', items: item.#schema() }
    if (this.children.size > 0) return objectOf(this.fields())
    if (this.#has('list')) return { type: 'array', items: {} }
    const kind = kindOf(undefined, [], this.rules)
    const choices = this.rules.find(({ name }) => name === 'in')?.parameters.map((text) => kind.convert(text))
    return { ...KIND_SCHEMAS[kind.name], ...(choices && { enum: choices }) }
  }
}

export function fieldsOfRules(rules: Map<string, ParsedRule[]>): InputField[] {
  const root = new RuleNode()
  for (const [path, list] of rules) root.at(splitPath(path)).rules = list
  return root.fields()
}
