import type { ResolvedMiddleware } from '../../http/middleware/types.js'
import type { CompiledRoute } from '../../http/routing/route-table.js'
import { apiDocOf } from '../api-doc.js'
import type { ApiSource } from '../api-source.js'
import type { Reading } from '../reading/reading.js'
import type { Reply } from '../reading/values.js'
import { gap } from '../schemas/json-schema.js'
import type { ValueSchemas } from '../schemas/value-schemas.js'
import { type Answer, answersOf, UNKNOWN_STATUS, withRedirectStatus } from './answers.js'
import { docOf } from './naming.js'
import { readAction, readMiddleware } from './read-route.js'
import { statedAnswers } from './stated-answers.js'

interface RouteAnswers {
  answers: Answer[]
  /** Whether a middleware gives other content in place of whatever comes back to it, which may be an error. */
  rewritesErrors: boolean
  /** Whether Express middleware, or the sending of a file, may answer with a status and a body of its own. */
  mayAnswerOtherwise: boolean
}

function unknownAnswer(reason: string): Answer {
  return { status: UNKNOWN_STATUS, body: { mediaType: '*/*', schema: gap(reason) } }
}

function labelOf({ name, target }: ResolvedMiddleware): string {
  return target.name || name || 'without a name'
}

/** What a route's action and the application's middleware answer, from the outermost inwards. */
export function readAnswers(
  reading: Reading,
  route: CompiledRoute,
  method: string,
  source: ApiSource,
  schemas: ValueSchemas,
): RouteAnswers {
  const found: RouteAnswers = { answers: [], rewritesErrors: false, mayAnswerOtherwise: false }
  const add = (replies: Reply[], by?: string) => {
    found.answers.push(
      ...answersOf(withRedirectStatus(replies, method), schemas).map((each) => ({ ...each, by })),
    )
    found.mayAnswerOtherwise ||= replies.some(({ isFile }) => isFile)
  }

  const isDeclared = docOf(route).responses !== undefined
  // Whether what the next layer answers can reach the client.
  let isReached = true
  for (const entry of [...source.globalMiddleware, ...route.middleware]) {
    if (source.isExpress(entry, route.middleware)) {
      found.mayAnswerOtherwise = true
      if (entry.target.length < 3) found.answers.push(unknownAnswer('an Express handler answers'))
    }
    if (!source.owns(entry, route.middleware)) continue

    const replies = readMiddleware(reading, entry)
    const doc = apiDocOf(entry.target)
    if (doc.responses) {
      found.answers.push(...statedAnswers(doc, schemas, labelOf(entry)))
    } else if (isReached) {
      const own = replies.filter(({ fromNext }) => fromNext !== 'intact')
      add(own, labelOf(entry))
      found.rewritesErrors ||= own.some(
        ({ fromNext, status, content }) => fromNext && status === 'unknown' && content?.kind !== 'unknown',
      )
      // A declaration vouches that a wrapper which cannot be followed lets the responses through.
      isReached = replies.some(
        ({ fromNext, content }) => fromNext === 'intact' || (isDeclared && content?.kind === 'unknown'),
      )
    }
  }

  const replies = readAction(reading, route)
  if (isReached) add(replies)
  if (reading.findings.throwsResponse)
    found.answers.push(unknownAnswer('it throws an error that has a toResponse()'))
  return found
}
