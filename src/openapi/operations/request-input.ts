import type { Constructor } from '../../support/types.js'
import type { ParsedRule } from '../../validation/rule-parser.js'
import { schemaOfClass } from '../../validation/schemas/schema-request.js'
import { isStandardSchema, type StandardSchema } from '../../validation/schemas/standard-schema.js'
import type { ApiDocOptions } from '../api-doc.js'
import type { ApiParameter, JsonSchema, Operation } from '../document.js'
import type { Findings, Input } from '../reading/reader.js'
import type { Components } from '../schemas/components.js'
import { fieldsOfClass, type InputField, requestClassSchema } from '../schemas/input-fields.js'
import { anyOf, GAP, type GapNote, objectOf } from '../schemas/json-schema.js'
import { fieldsOfRules } from '../schemas/rule-fields.js'
import { describeSchema, fieldsOfSchema } from '../schemas/standard-schemas.js'
import { JSON_TYPE } from './answers.js'

const WITHOUT_BODY = new Set(['get', 'head', 'delete', 'options'])
const MOST_DEPTH = 3

const PAGING: Record<'page' | 'cursor', JsonSchema> = {
  page: { type: 'integer', minimum: 1 },
  cursor: { type: 'string' },
}

/** A query string has no way to say null. */
function withoutNull(schema: JsonSchema): JsonSchema {
  const { anyOf: options, ...rest } = schema
  if (options) return { ...rest, ...anyOf(options.filter(({ type }) => type !== 'null')) }
  if (!Array.isArray(schema.type)) return schema
  const types = schema.type.filter((type) => type !== 'null')
  return {
    ...schema,
    type: types.length === 1 ? types[0] : types,
    enum: schema.enum?.filter((each) => each !== null),
  }
}

function isScalar({ children, schema }: InputField): boolean {
  return !children && !schema.items
}

/** OpenAPI's `deepObject` holds scalars only, so each field of a deeper object is a parameter of its own. */
function queryParameters(fields: InputField[], parent?: InputField, depth = 0): ApiParameter[] {
  return fields.flatMap((field) => {
    const name = parent ? `${parent.name}[${field.name}]` : field.name
    const required = field.required && (parent?.required ?? true)
    const children = field.children?.()
    if (children && !parent && children.every(isScalar)) {
      const schema = objectOf(children.map((each) => ({ ...each, schema: withoutNull(each.schema) })))
      return { name, in: 'query', required, style: 'deepObject', explode: true, schema }
    }
    if (children)
      return depth < MOST_DEPTH ? queryParameters(children, { ...field, name, required }, depth + 1) : []
    const { description, ...schema } = withoutNull(field.schema)
    return { name, in: 'query', required, description, schema }
  })
}

/** One thing that the input is checked by. */
interface Source {
  fields: InputField[]
  schema: () => JsonSchema
  /** Whether it takes values that JSON has no type for, which only the text of a form is converted to. */
  needsForm?: boolean
  hasFile?: boolean
  gap?: GapNote
}

function schemaSource(given: StandardSchema, components: Components, name?: string): Source {
  const { schema, needsForm, hasFile } = describeSchema(given, 'input', components, name)
  const gap = components.resolve(schema)[GAP] as GapNote | undefined
  return { fields: fieldsOfSchema(schema, components), schema: () => schema, needsForm, hasFile, gap }
}

function sourceOf(input: Input | NonNullable<ApiDocOptions['input']>, components: Components): Source {
  if (input === 'unread') {
    const gap = {
      reason: 'its rules or its schema are made by code that cannot be followed',
      fix: 'Keep them in a constant outside the action, or declare them with @ApiDoc({ input }).',
    }
    return { fields: [], schema: () => objectOf([]), gap }
  }
  if (input instanceof Map) {
    const fields = fieldsOfRules(input as Map<string, ParsedRule[]>)
    return { fields, schema: () => objectOf(fields) }
  }
  if (isStandardSchema(input)) return schemaSource(input, components)
  if (typeof input !== 'function') return { fields: fieldsOfSchema(input, components), schema: () => input }
  const schema = schemaOfClass(input)
  if (schema) return schemaSource(schema, components, input.name)
  const type = input as Constructor
  return { fields: fieldsOfClass(type, components), schema: () => requestClassSchema(type, components) }
}

/** Rules that run only on some requests demand nothing of the others. */
function bodyOf(sure: Source[], others: Source[]): Operation['requestBody'] {
  const all = [...sure, ...others]
  const schemas = sure.map((source) => source.schema())
  if (others.length > 0) schemas.push({ anyOf: [...others.map((source) => source.schema()), objectOf([])] })
  const hasFile = all.some((source) => source.hasFile ?? source.fields.some((field) => field.hasFile))
  const withoutFile = all.some(({ needsForm }) => needsForm) ? 'application/x-www-form-urlencoded' : JSON_TYPE
  const schema = schemas.length === 1 ? schemas[0]! : { allOf: schemas }
  return {
    required: sure.some(({ fields }) => fields.some(({ required }) => required)),
    content: { [hasFile ? 'multipart/form-data' : withoutFile]: { schema } },
  }
}

/** The query parameters, the headers and the body that an operation takes. */
export function requestInput(
  method: string,
  { inputs, paging, headers }: Findings,
  declared: ApiDocOptions['input'],
  components: Components,
): { parameters: ApiParameter[]; requestBody?: Operation['requestBody']; gap?: GapNote } {
  const sourcesThat = (areSure: boolean) =>
    [...inputs].filter(([, isSure]) => isSure === areSure).map(([input]) => sourceOf(input, components))
  const sure = declared ? [sourceOf(declared, components)] : sourcesThat(true)
  const others = declared ? [] : sourcesThat(false)
  const gap = [...sure, ...others].find((source) => source.gap)?.gap

  const paged = Array.from(paging, ([name, kind]): ApiParameter => ({
    name,
    in: 'query',
    required: false,
    schema: PAGING[kind],
  }))
  const inHeaders = Array.from(headers, (name): ApiParameter => ({
    name,
    in: 'header',
    required: false,
    schema: { type: 'string' },
  }))
  if (!WITHOUT_BODY.has(method) && sure.length + others.length > 0)
    return { parameters: [...paged, ...inHeaders], requestBody: bodyOf(sure, others), gap }

  const fields = [
    ...sure.flatMap((source) => source.fields),
    ...others.flatMap((source) => source.fields.map((field) => ({ ...field, required: false }))),
  ]
  return { parameters: [...queryParameters(fields), ...paged, ...inHeaders], gap }
}
