import type { Constructor } from '../../support/types.js'
import { planOf } from '../../validation/classes/class-plan.js'
import {
  type DemandsDescription,
  describeClass,
  type FieldDescription,
} from '../../validation/classes/describe-class.js'
import type { ParsedRule } from '../../validation/rule-parser.js'
import { apiDocOf } from '../api-doc.js'
import type { JsonSchema } from '../document.js'
import type { Components } from './components.js'
import { anyOf, DATE_TIME, DECIMAL, FILE, nullable, objectOf, type Property } from './json-schema.js'
import { ruleKeywords } from './rule-keywords.js'
import { validatorKeywords } from './validator-keywords.js'

/** One field of a request's input. */
export interface InputField extends Property {
  hasFile: boolean
  /** The fields of the one object that it holds. */
  children?: () => InputField[]
}

export const KIND_SCHEMAS: Record<FieldDescription['kind'], JsonSchema> = {
  string: { type: 'string' },
  decimal: { ...DECIMAL, type: ['string', 'number'] },
  number: { type: 'number' },
  integer: { type: 'integer' },
  boolean: { type: 'boolean' },
  date: DATE_TIME,
  file: FILE,
  object: { type: 'object' },
  any: {},
}

export function constrained(base: JsonSchema, { validators, rules }: DemandsDescription): JsonSchema {
  const schema = { ...base }
  for (const { name, constraints } of validators)
    Object.assign(schema, validatorKeywords(name, constraints, schema))
  for (const rule of rules) Object.assign(schema, ruleKeywords(rule, schema))
  return schema
}

/** The rule `confirmed` asks for a second field, which nothing declares. */
export function withConfirmation(field: InputField, rules: readonly ParsedRule[]): InputField[] {
  const rule = rules.find(({ name }) => name === 'confirmed')
  return rule ? [field, { ...field, name: rule.parameters[0] ?? `${field.name}_confirmation` }] : [field]
}

function hasFile({ kind, classes }: FieldDescription, seen: Constructor[] = []): boolean {
  const unseen = classes.filter((type) => !seen.includes(type))
  return (
    kind === 'file' || unseen.flatMap(describeClass).some((field) => hasFile(field, [...seen, ...unseen]))
  )
}

function nestedSchema(owner: Constructor, name: string, components: Components): JsonSchema {
  const { plans, discriminator } = planOf(owner).fields.find((field) => field.name === name)!.nesting!
  return anyOf(
    Array.from(plans, ([tag, { type }]) => {
      const schema = requestClassSchema(type, components)
      if (!discriminator) return schema
      return { allOf: [schema, objectOf([{ name: discriminator, schema: { enum: [tag] }, required: true }])] }
    }),
  )
}

function fieldSchema(owner: Constructor, field: FieldDescription, components: Components): JsonSchema {
  const { name, kind, choices, isList, whole, each, initial } = field
  const one =
    kind === 'object'
      ? nestedSchema(owner, name, components)
      : { ...KIND_SCHEMAS[kind], ...(choices && { enum: choices }) }
  const item = each.rules.some((rule) => rule.name === 'nullable')
    ? nullable(constrained(one, each))
    : constrained(one, each)
  const schema = constrained(isList ? { type: 'array', items: item } : one, whole)
  // An initial value that is an object, such as new Date(), may be another on each request.
  const fallback = ['string', 'number', 'boolean'].includes(typeof initial) && { default: initial }
  return { ...(field.nullable ? nullable(schema) : schema), ...fallback, ...apiDocOf(owner).fields?.[name] }
}

export function fieldsOfClass(type: Constructor, components: Components): InputField[] {
  return describeClass(type).flatMap((field) => {
    const { name, required, isList, classes, whole } = field
    const [nested, ...alternatives] = isList ? [] : classes
    const children = nested && alternatives.length === 0 ? () => fieldsOfClass(nested, components) : undefined
    const schema = fieldSchema(type, field, components)
    return withConfirmation({ name, required, schema, hasFile: hasFile(field), children }, whole.rules)
  })
}

export function requestClassSchema(type: Constructor, components: Components): JsonSchema {
  return components.refer([type], type.name, () => ({
    description: apiDocOf(type).description,
    ...objectOf(fieldsOfClass(type, components)),
  }))
}
