import { childOf, isBranch } from '../../support/dot-path.js'
import { EspalierError } from '../../support/espalier-error.js'
import { HttpError } from '../errors/http-error.js'
import type { Exchange } from '../exchange.js'
import { bodyKindOf } from './content-type.js'

export type Input = Record<string, unknown>

/** Field names, one by one or in a list. */
export type Fields = (string | readonly string[])[]

/** The query string with the body laid over it. It may be `req.body` itself, so copy it before changing it. */
export function inputOf({ req }: Exchange): Input {
  const body: unknown = req.body
  if (!isBranch(body)) return req.query
  if (!req.url.includes('?')) return body as Input
  return { ...req.query, ...(body as Input) }
}

/** Validation must not take a body that cannot be read for an empty one, which optional fields would let through. */
export function assertReadable({ req, rawBody }: Exchange): void {
  if (req.body !== undefined || !rawBody?.length) return
  const type = req.headers['content-type']
  const message =
    bodyKindOf(type) === 'form'
      ? "The body is JSON, but its Content-Type is a form's. Send it as application/json."
      : `The body has ${type ? `the type '${type}'` : 'no Content-Type'}, so its fields cannot be read. Send it as application/json or as a form.`
  throw new HttpError(415, message, { code: 'E_UNSUPPORTED_BODY' })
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
    "The body's bytes were not kept: it is multipart, or Express middleware read it, or the route has rawBody(). " +
      'Give the route rawBody(), and read the stream req yourself.',
  )
}
