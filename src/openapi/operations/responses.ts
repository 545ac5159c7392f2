import { statusText } from '../../http/errors/http-error.js'
import type { ApiResponse } from '../document.js'
import { anyOf } from '../schemas/json-schema.js'
import { type Answer, UNKNOWN_STATUS } from './answers.js'

const DESCRIPTIONS: Record<string, string> = {
  [UNKNOWN_STATUS]: 'Success. The code does not show which status.',
  default: 'Any other error',
}

function headersOf(status: string): ApiResponse['headers'] {
  if (/^30[12378]$/.test(status))
    return { Location: { description: 'Where to go.', schema: { type: 'string' } } }
  if (status === '429')
    return { 'Retry-After': { description: 'Seconds to wait.', schema: { type: 'integer' } } }
  return undefined
}

function responseOf(status: string, answers: Answer[]): ApiResponse {
  const bodies = answers.flatMap(({ body }) => body ?? [])
  const content = [...new Set(bodies.map(({ mediaType }) => mediaType))].map((type) => {
    // A client takes the closest media type, which so has to allow what any type may hold.
    const schemas = bodies
      .filter(({ mediaType }) => mediaType === type || mediaType === '*/*')
      .map(({ schema }) => schema)
    return [type, { schema: anyOf(schemas) }] as const
  })
  const mayBeEmpty = bodies.length > 0 && answers.some(({ body }) => !body)
  return {
    description: `${DESCRIPTIONS[status] ?? statusText(Number(status))}${mayBeEmpty ? ' (the body may be empty)' : ''}`,
    headers: headersOf(status),
    content: content.length > 0 ? Object.fromEntries(content) : undefined,
  }
}

export function responsesOf(answers: Answer[]): Record<string, ApiResponse> {
  // Likewise a client takes the closest status, and an answer of unknown status may come under any.
  const under = (status: string) =>
    answers.filter(
      (each) => each.status === status || (each.status === UNKNOWN_STATUS && /^20[0-3]$/.test(status)),
    )
  const statuses = [...new Set(answers.map(({ status }) => status))].sort()
  return Object.fromEntries(statuses.map((status) => [status, responseOf(status, under(status))]))
}
