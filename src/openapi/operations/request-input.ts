import type { ApiParameter, JsonSchema, Operation } from '../document.js'
import type { Findings } from '../reading/reader.js'
import type { Components } from '../schemas/components.js'
import { fieldsOfClass, type InputField, requestClassSchema } from '../schemas/input-fields.js'
import { objectOf } from '../schemas/json-schema.js'
import { fieldsOfRules } from '../schemas/rule-fields.js'
import { JSON_TYPE } from './answers.js'

const WITHOUT_BODY = new Set(['get', 'head', 'delete', 'options'])
const MOST_DEPTH = 3

const PAGING: Record<'page' | 'cursor', JsonSchema> = {
  page: { type: 'integer', minimum: 1 },
  cursor: { type: 'string' },
}

/** A query string has no way to say null. */
function withoutNull(schema: JsonSchema): JsonSchema {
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

/** The query parameters, the headers and the body that an operation takes. */
export function requestInput(
  method: string,
  { inputs, paging, headers }: Findings,
  components: Components,
): { parameters: ApiParameter[]; requestBody?: Operation['requestBody'] } {
  const sources = Array.from(inputs, (input) => {
    const fields = input instanceof Map ? fieldsOfRules(input) : fieldsOfClass(input, components)
    return {
      fields,
      schema: () => (input instanceof Map ? objectOf(fields) : requestClassSchema(input, components)),
    }
  })
  const fields = sources.flatMap((source) => source.fields)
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
  if (WITHOUT_BODY.has(method) || sources.length === 0)
    return { parameters: [...queryParameters(fields), ...paged, ...inHeaders] }

  const schemas = sources.map((source) => source.schema())
  const mediaType = fields.some(({ hasFile }) => hasFile) ? 'multipart/form-data' : JSON_TYPE
  const content = { [mediaType]: { schema: schemas.length === 1 ? schemas[0]! : { allOf: schemas } } }
  return {
    parameters: [...paged, ...inHeaders],
    requestBody: { required: fields.some(({ required }) => required), content },
  }
}
