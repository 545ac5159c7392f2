import { EspalierError } from '../../support/espalier-error.js'
import { type Constructor, isPlainObject } from '../../support/types.js'
import { isRequestClass } from '../../validation/classes/class-plan.js'
import { schemaOfClass } from '../../validation/schemas/schema-request.js'
import { isStandardSchema } from '../../validation/schemas/standard-schema.js'
import type { ApiDocOptions, ApiShape } from '../api-doc.js'
import { isModel } from '../model-catalog.js'
import { fieldsOf } from '../reading/input-calls.js'
import { isCollectionClass, isResourceClass, newResource, SOME_RECORD } from '../reading/resource-calls.js'
import { data, listOf, modelValue, UNDEFINED, type Value } from '../reading/values.js'
import { requestClassSchema } from '../schemas/input-fields.js'
import { describeSchema } from '../schemas/standard-schemas.js'
import type { ValueSchemas } from '../schemas/value-schemas.js'
import { type Answer, answersOf, JSON_TYPE } from './answers.js'

/** Whatever the resource's constructor takes, the declaration says what its record is. */
function statedResource(type: Constructor, of: Value): Value {
  return { ...newResource(type, []), of }
}

/** A resource is read by the fields of its record, so a schema's properties are taken apart. */
function recordOf(value: Value): Value {
  if (value.kind === 'list' || value.kind === 'page') return { ...value, item: recordOf(value.item) }
  return value.kind === 'data' ? (fieldsOf(value.schema) ?? SOME_RECORD) : value
}

function valueOf(shape: ApiShape, schemas: ValueSchemas, action: string): Value {
  const inner = (each: unknown) => valueOf(each as ApiShape, schemas, action)
  const schema = isStandardSchema(shape) ? shape : schemaOfClass(shape)
  if (schema) return data(describeSchema(schema, 'output', schemas.components).schema)
  if (Array.isArray(shape) && shape.length === 1) return listOf(inner(shape[0]))
  if (isModel(shape)) return modelValue(shape)
  if (isResourceClass(shape))
    return statedResource(shape, isCollectionClass(shape) ? listOf(SOME_RECORD) : SOME_RECORD)
  if (isRequestClass(shape)) return data(requestClassSchema(shape, schemas.components))
  if (isPlainObject(shape)) {
    if ('page' in shape) return { kind: 'page', style: 'paginate', item: inner(shape.page) }
    if (!('resource' in shape)) return data(shape)
    if (isResourceClass(shape.resource)) return statedResource(shape.resource, recordOf(inner(shape.of)))
  }
  throw new EspalierError(
    'E_INVALID_API_DOC',
    `A response in the @ApiDoc() of ${action} has no shape that can be described. Give a model, a resource, a request ` +
      `class, [shape], { page: shape }, { resource, of: shape }, a schema or null. Is a class imported in a circle?`,
  )
}

/** The responses that `@ApiDoc` states. */
export function statedAnswers(
  { responses = {} }: ApiDocOptions,
  schemas: ValueSchemas,
  action: string,
): Answer[] {
  return Object.entries(responses).flatMap(([status, shape]) => {
    const reply =
      shape === null
        ? { content: UNDEFINED }
        : { content: valueOf(shape, schemas, action), mediaType: JSON_TYPE, isEncoded: true }
    return answersOf([{ ...reply, status: Number(status) || 200 }], schemas).map((answer) => ({
      ...answer,
      status,
    }))
  })
}
