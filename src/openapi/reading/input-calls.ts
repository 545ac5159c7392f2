import type { Constructor } from '../../support/types.js'
import { type FieldPlan, isRequestClass, planOf } from '../../validation/classes/class-plan.js'
import { describeClass, type FieldDescription } from '../../validation/classes/describe-class.js'
import { fixedRules } from '../../validation/classes/rules-decorator.js'
import type { ParsedRule } from '../../validation/rule-parser.js'
import { schemaOfClass } from '../../validation/schemas/schema-request.js'
import { isStandardSchema, type StandardSchema } from '../../validation/schemas/standard-schema.js'
import type { JsonSchema } from '../document.js'
import { KIND_SCHEMAS } from '../schemas/input-fields.js'
import { describeSchema } from '../schemas/standard-schemas.js'
import type { Input, Reader } from './reader.js'
import {
  constantOf,
  data,
  either,
  listOf,
  NULL,
  objectValue,
  optionsOf,
  STRING,
  UNDEFINED,
  UNKNOWN,
  type Value,
  type ValueOf,
} from './values.js'
import { storedValue } from './variables.js'

/** Whether the field may hold what its validators have not seen, or be left out after it has passed. */
function escapesChecks({ conditions, transforms, whole, each }: FieldPlan): boolean {
  const hasOwnResult = [...whole.rules, ...each.rules].flat().some(isStandardSchema)
  const isExcluded = whole.fixedRules.some(({ name }) => name.startsWith('exclude'))
  return conditions.length > 0 || transforms.after.length > 0 || hasOwnResult || isExcluded
}

function fieldValue({ kind, choices, isList, required, nullable, initial, each }: FieldDescription): Value {
  if (kind === 'file' || kind === 'any' || kind === 'object')
    return isList && required ? listOf(UNKNOWN) : UNKNOWN
  // A rule passes over blank text, so only a required field is sure to be one of its choices.
  const isChosen = choices && (isList ? each.validators.length > 0 : required)
  const one =
    kind === 'decimal' ? STRING : data({ ...KIND_SCHEMAS[kind], ...(isChosen && { enum: choices }) })
  const item = each.rules.length > 0 ? either(one, NULL) : one
  const mayBeNull = nullable || initial === null
  const mayBeAbsent = !required && initial === undefined
  return either(
    isList ? listOf(item) : one,
    ...(mayBeNull ? [NULL] : []),
    ...(mayBeAbsent ? [UNDEFINED] : []),
  )
}

/** An object's schema taken apart, as code reads the fields one by one. */
export function fieldsOf({ type, properties, required }: JsonSchema): ValueOf<'object'> | undefined {
  if (type !== 'object' || !properties) return undefined
  const fields = Object.entries(properties).map(
    ([name, field]) =>
      [name, required?.includes(name) ? data(field) : either(data(field), UNDEFINED)] as const,
  )
  return { ...objectValue(fields, true), isWhole: true }
}

function outputOf(reader: Reader, schema: StandardSchema, type?: Constructor): Value {
  const { components } = reader.knowledge
  const output = components.resolve(describeSchema(schema, 'output', components).schema)
  const object = fieldsOf(output) ?? (type && objectValue([], true))
  return object ? { ...object, type } : data(output)
}

/** An instance of a request class, once it has passed. */
export function inputValue(reader: Reader, type: Constructor): Value {
  const schema = schemaOfClass(type)
  if (schema) return outputOf(reader, schema, type)
  const plans = planOf(type).fields
  const fields = describeClass(type).map(
    (field, at) => [field.name, escapesChecks(plans[at]!) ? UNKNOWN : fieldValue(field)] as const,
  )
  return { ...objectValue(fields, true), isWhole: true, type }
}

/** The members of a literal, or of an object or a list that is kept outside the action. Undefined if there may be others. */
function membersOf(reader: Reader, value: Value): [string, Value][] | undefined {
  if (value.kind === 'object') return value.hasMore ? undefined : [...value.fields]
  if (value.kind === 'list') return value.items && Object.entries(value.items)
  const stored = constantOf(value)
  if (typeof stored !== 'object' || stored === null || reader.knowledge.changed.has(stored)) return undefined
  return Object.keys(stored).map((key) => [key, storedValue(reader, stored, key)])
}

/** None for a field whose rule strings vary, as any one of them may make the others weaker. */
function rulesIn(reader: Reader, set: Value): ParsedRule[] {
  const text = constantOf(set)
  if (typeof text === 'string') return fixedRules([text])
  const isList = set.kind === 'list' || Array.isArray(text)
  const listed = (isList ? (membersOf(reader, set) ?? []) : []).map(([, rule]) => rule)
  if (listed.some((rule) => optionsOf(rule).length > 1)) return []
  return fixedRules([listed.map(constantOf).filter((rule) => typeof rule === 'string')])
}

function inputOf(reader: Reader, rules: Value): Input {
  const given = constantOf(rules)
  if (isStandardSchema(given) || isRequestClass(given)) return given
  if (schemaOfClass(given)) return given as Constructor
  const members = membersOf(reader, rules)
  return members ? new Map(members.map(([path, set]) => [path, rulesIn(reader, set)])) : 'unread'
}

/** Rules convert nothing, so only `string` tells a field's type. Any other field is whatever was sent. */
function validatedBy(rules: Map<string, ParsedRule[]>): Value {
  const fields = Array.from(rules, ([path, list]) => {
    const has = (wanted: string) => list.some(({ name }) => name === wanted)
    const name = path.split('.')[0]!
    const mayBeLeftOut = has('sometimes') || list.some((rule) => rule.name.startsWith('exclude'))
    const isScalar = has('string') || has('integer') || has('numeric')
    if (name !== path || !isScalar) return [name, UNKNOWN] as const
    const sent = has('string') ? STRING : data({ type: ['string', 'number', 'boolean'] })
    const isThere = has('required') && !mayBeLeftOut
    return [name, isThere ? sent : either(sent, UNDEFINED, ...(has('nullable') ? [NULL] : []))] as const
  })
  const hasOddPath = [...rules.keys()].some((path) => /^[^.]*[*\\]/.test(path))
  return hasOddPath ? objectValue([], true) : objectValue(fields)
}

/** `request.validate(rules)`. */
export function validate(reader: Reader, rules: Value = UNKNOWN): Value {
  const { findings, flow } = reader
  findings.validates = true
  return flow.oneOf(rules, (each) => {
    const input = inputOf(reader, each)
    findings.inputs.set(input, findings.inputs.get(input) === true || !flow.isConditional)
    if (input === 'unread') return UNKNOWN
    if (input instanceof Map) return validatedBy(input)
    return isStandardSchema(input) ? outputOf(reader, input) : inputValue(reader, input)
  })
}
