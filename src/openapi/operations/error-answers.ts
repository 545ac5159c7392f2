import type { JsonSchema } from '../document.js'
import type { Components } from '../schemas/components.js'
import { recordOf } from '../schemas/json-schema.js'
import { type Answer, JSON_TYPE } from './answers.js'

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
  /** Whether the application words them itself. */
  areOwn: boolean
}

/** `default` stands for what any route can answer, such as 400, 413 and 500. */
export function errorAnswers({ statuses, validates, areOwn }: Errors, components: Components): Answer[] {
  const answer = (status: number | string, name: string, schema: JsonSchema): Answer => ({
    status: String(status),
    body: { mediaType: JSON_TYPE, schema: areOwn ? {} : components.refer([schema], name, () => schema) },
  })
  return [
    ...[...statuses, 'default'].map((status) => answer(status, 'Error', ERROR)),
    ...(validates ? [answer(422, 'ValidationError', VALIDATION_ERROR)] : []),
  ]
}
