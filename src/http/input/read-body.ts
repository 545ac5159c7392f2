import type { Exchange } from '../exchange.js'
import { readBytes } from './body-stream.js'
import { decodeDocument, decoderFor, hasByteOrder } from './charset.js'
import { bodyKindOf, charsetOf } from './content-type.js'
import type { BodySettings, Limits } from './limits.js'
import { parseJson } from './parse-json.js'
import { parseQuery } from './query-string.js'

function parseForm(bytes: Buffer, charset: string | undefined, limits: Limits): unknown {
  const decode = decoderFor(charset)
  if (!hasByteOrder(bytes)) return parseQuery(bytes.toString('latin1'), limits, decode)
  return parseQuery(Buffer.from(decodeDocument(bytes, charset)).toString('latin1'), limits)
}

/** What `curl -d` sends, when it is not told the type. As a form it would be one meaningless name. */
function looksLikeJson(bytes: Buffer): boolean {
  return /^\s*(?:\[\s*)?\{\s*"/.test(bytes.toString('latin1', 0, 64))
}

/** Reads JSON or a form into `req.body`. A body of another type is kept only as bytes. */
export async function readBody(exchange: Exchange, settings: BodySettings): Promise<void> {
  const { req } = exchange
  // The Express application that this one is mounted in has read it.
  if (req.readableEnded) return
  const type = req.headers['content-type']
  const kind = bodyKindOf(type)
  if (kind === 'multipart')
    return (await import('../uploads/read-multipart.js')).readMultipart(exchange, settings)

  const bytes = (exchange.rawBody = await readBytes(req, settings.limits))
  if (bytes.length === 0) return
  if (kind === 'json') req.body = parseJson(decodeDocument(bytes, charsetOf(type)), settings.limits)
  else if (kind === 'form' && !looksLikeJson(bytes))
    req.body = parseForm(bytes, charsetOf(type), settings.limits)
}
