import { statusText } from '../../http/errors/http-error.js'
import type { ApiResponse } from '../document.js'
import { anyOf, GAP, type GapNote } from '../schemas/json-schema.js'
import { type Answer, NO_BODY, UNKNOWN_STATUS } from './answers.js'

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

/** Why the status is not known: by the first middleware that hides it, or else by the action. */
function noteOn(unknown: Answer[]): GapNote {
  const middleware = unknown.find(({ by }) => by)?.by
  if (middleware) {
    return {
      reason: `the middleware ${middleware} may change the response, or give another`,
      fix: `Declare this route's responses with @ApiDoc({ responses }). If ${middleware} only passes the response on, give it @ApiDoc({ responses: {} }) instead.`,
    }
  }
  const note = unknown.map(({ body }) => body?.schema[GAP] as GapNote | undefined).find(Boolean)
  return { reason: note?.reason ?? 'the code does not show the status' }
}

export function responsesOf(answers: Answer[]): Record<string, ApiResponse> {
  const unknown = answers.filter(({ status }) => status === UNKNOWN_STATUS)
  // Likewise a client takes the closest status, and an answer of unknown status may come under any.
  const elsewhere = unknown.map(({ status, body }) => ({
    status,
    body: body && (GAP in body.schema ? { ...body, schema: {} } : body),
  }))
  const statuses = [...new Set(answers.map(({ status }) => status))].sort()
  return Object.fromEntries(
    statuses.map((status) => {
      if (status === UNKNOWN_STATUS)
        return [status, { ...responseOf(status, unknown), [GAP]: noteOn(unknown) }]
      const own = answers.filter((each) => each.status === status)
      return [status, responseOf(status, NO_BODY.has(status) ? own : [...own, ...elsewhere])]
    }),
  )
}
