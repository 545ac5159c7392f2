import type { Constructor } from '../../support/types.js'
import { apiDocOf } from '../api-doc.js'
import type { JsonSchema } from '../document.js'
import { gap, recordOf } from '../schemas/json-schema.js'
import type { ValueSchemas } from '../schemas/value-schemas.js'
import { ANY_BODY, type Answer, JSON_TYPE } from './answers.js'
import { statedAnswers } from './stated-answers.js'

const TEXT: JsonSchema = { type: 'string' }
const ERROR = recordOf({ message: TEXT, code: TEXT })
const VALIDATION_ERROR = recordOf({
  message: TEXT,
  errors: {
    type: 'object',
    description: 'The messages for each field that failed, by its dotted path.',
    additionalProperties: { type: 'array', items: TEXT },
  },
})

interface Errors {
  statuses: Iterable<number>
  validates: boolean
  /** The application's error handler, if it words them itself. */
  handler: object | undefined
  /** Whether a middleware may replace their bodies. */
  areRewritten: boolean
}

function handlerBodies(handler: object, status: string, schemas: ValueSchemas): Answer['body'][] {
  const { name } = handler as Constructor
  const stated = statedAnswers(apiDocOf(handler), schemas, name)
  const [closest = []] = [status, 'default']
    .map((wanted) => stated.filter((answer) => answer.status === wanted))
    .filter((answers) => answers.length > 0)
  if (closest.length > 0) return closest.map(({ body }) => body)
  const fix = `Give ${name} @ApiDoc({ responses: { default: shape } }).`
  return [{ mediaType: JSON_TYPE, schema: gap(`${name} words the errors itself`, { fix, isShared: true }) }]
}

/** `default` stands for what any route can answer, such as 400 and 500, and for the errors of code that is not followed. */
export function errorAnswers(errors: Errors, schemas: ValueSchemas): Answer[] {
  const { handler, areRewritten } = errors
  const body = (name: string, schema: JsonSchema) => ({
    mediaType: JSON_TYPE,
    schema: schemas.components.refer([schema], name, () => schema),
  })
  const statuses = new Set(Array.from(errors.statuses, String)).add('default')

  const bodiesOf = (status: string): Answer['body'][] => {
    if (areRewritten) return [ANY_BODY]
    if (handler) return handlerBodies(handler, status, schemas)
    // A constraint of the database can end any request in a 422.
    const mayBeInvalid = status === '422' || status === 'default'
    return [
      ...(statuses.has(status) ? [body('Error', ERROR)] : []),
      ...(mayBeInvalid ? [body('ValidationError', VALIDATION_ERROR)] : []),
    ]
  }
  return [...new Set([...statuses, ...(errors.validates ? ['422'] : [])])].flatMap((status) =>
    bodiesOf(status).map((each) => ({ status, body: each })),
  )
}
