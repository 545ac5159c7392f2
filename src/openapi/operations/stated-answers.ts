import { EspalierError } from '../../support/espalier-error.js'
import { isPlainObject } from '../../support/types.js'
import { isRequestClass } from '../../validation/classes/class-plan.js'
import type { ApiDocOptions, ApiShape } from '../api-doc.js'
import { isModel } from '../model-catalog.js'
import { isResourceClass, newResource } from '../reading/resource-calls.js'
import { data, listOf, modelValue, UNDEFINED, UNKNOWN, type Value } from '../reading/values.js'
import { requestClassSchema } from '../schemas/input-fields.js'
import type { ValueSchemas } from '../schemas/value-schemas.js'
import { type Answer, answersOf, JSON_TYPE } from './answers.js'

function valueOf(shape: ApiShape, schemas: ValueSchemas, action: string): Value {
  const inner = (each: unknown) => valueOf(each as ApiShape, schemas, action)
  if (Array.isArray(shape) && shape.length === 1) return listOf(inner(shape[0]))
  if (isModel(shape)) return modelValue(shape)
  if (isResourceClass(shape)) return newResource(shape, [UNKNOWN])
  if (isRequestClass(shape)) return data(requestClassSchema(shape, schemas.components))
  if (isPlainObject(shape)) {
    if ('page' in shape) return { kind: 'page', style: 'paginate', item: inner(shape.page) }
    if (!('resource' in shape)) return data(shape)
    if (isResourceClass(shape.resource)) return newResource(shape.resource, [inner(shape.of)])
  }
  throw new EspalierError(
    'E_INVALID_API_DOC',
    `A response in the @ApiDoc() of ${action} has no shape that can be described. Give a model, a resource, a request ` +
      `class, [shape], { page: shape }, { resource, of: shape }, a JSON Schema or null. Is a class imported in a circle?`,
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
        : { content: valueOf(shape, schemas, action), mediaType: JSON_TYPE }
    return answersOf([reply], schemas).map((answer) => ({ ...answer, status }))
  })
}
