import { childOf, isBranch } from '../../support/dot-path.js'
import { EspalierError } from '../../support/espalier-error.js'
import { HttpError } from '../errors/http-error.js'
import type { Exchange } from '../exchange.js'
import { bodyKindOf } from './content-type.js'

export type Input = Record<string, unknown>

/** Field names, one by one or in a list. */
export type Fields = (string | readonly string[])[]

/** `req.body`; or its fields, if Express middleware has put bytes or text there. */
export function fieldsOf({ req, body }: Exchange): unknown {
  const parsed: unknown = req.body
  return body?.displacedFields === undefined || isBranch(parsed) ? parsed : body.displacedFields
}

/** The query string with the body laid over it. It may be `req.body` itself, so copy it before changing it. */
export function inputOf(exchange: Exchange): Input {
  const { req } = exchange
  const fields = fieldsOf(exchange)
  if (!isBranch(fields)) return req.query
  if (!req.url.includes('?')) return fields as Input
  return { ...req.query, ...(fields as Input) }
}

function whyUnreadable({ req, rawBody }: Exchange): string {
  const type = req.headers['content-type']
  const kind = bodyKindOf(type)
  if (kind === 'other')
    return `The body has ${type ? `the type '${type}'` : 'no Content-Type'}, so its fields cannot be read. Send it as application/json or as a form.`
  if (rawBody) return "The body is JSON, but its Content-Type is a form's. Send it as application/json."
  return "The body's fields were not read, as the route has rawBody() or Express middleware took the bytes. Parse it into req.body before validating."
}

/** Validation must not take a body that cannot be read for an empty one, which optional fields would let through. */
export function assertReadable(exchange: Exchange): void {
  const { req, body, rawBody } = exchange
  if (!body || isBranch(fieldsOf(exchange)) || rawBody?.length === 0) return
  // An upload that is streamed has no fields, and describes itself in the query string.
  const isStreamed = (!body.isRead || body.isTaken) && bodyKindOf(req.headers['content-type']) === 'other'
  if (isStreamed && req.url.includes('?')) return
  throw body.failure ?? new HttpError(415, whyUnreadable(exchange), { code: 'E_UNSUPPORTED_BODY' })
}

function withFiles(fields: unknown, files: unknown): unknown {
  if (!isBranch(fields) || !isBranch(files)) return files
  const merged: Input = { ...(fields as Input) }
  for (const [key, file] of Object.entries(files)) merged[key] = withFiles(childOf(fields, key), file)
  const isList = Object.keys(merged).every((key, at) => key === String(at))
  return isList ? Object.values(merged) : merged
}

/** The input with the uploaded files in their places. */
export function dataOf(exchange: Exchange): Input {
  const input = inputOf(exchange)
  return exchange.files ? { ...(withFiles(input, exchange.files) as Input) } : input
}

export function rawBodyOf({ rawBody, hasBody }: Exchange): Buffer {
  if (rawBody || !hasBody) return rawBody ?? Buffer.alloc(0)
  throw new EspalierError(
    'E_NO_RAW_BODY',
    "The body's bytes were not kept: it is multipart, or too large, or was read before it came here, or the route has rawBody(). " +
      'Give the route rawBody(), and read the stream req yourself.',
  )
}
