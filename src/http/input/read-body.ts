import { Dispatcher } from '../dispatcher.js'
import type { Exchange } from '../exchange.js'
import { cannotSaveUpload, TemporaryFiles } from '../uploads/temporary-files.js'
import { collectBytes, copyOf, readBytes } from './body-stream.js'
import { BodyTap } from './body-tap.js'
import { decodeDocument, decoderFor, hasByteOrder } from './charset.js'
import { bodyKindOf, charsetOf } from './content-type.js'
import type { IncomingBody } from './incoming-body.js'
import { type BodySettings, type Limits, pastLimit } from './limits.js'
import { parseJson } from './parse-json.js'
import { parseQuery } from './query-string.js'
import { Recording } from './recording.js'

function parseForm(bytes: Buffer, charset: string | undefined, limits: Limits): unknown {
  const decode = decoderFor(charset)
  if (!hasByteOrder(bytes)) return parseQuery(bytes.toString('latin1'), limits, decode)
  return parseQuery(Buffer.from(decodeDocument(bytes, charset)).toString('latin1'), limits)
}

/** What `curl -d` sends, when it is not told the type. As a form it would be one meaningless name. */
function looksLikeJson(bytes: Buffer): boolean {
  return /^\s*(?:\[\s*)?\{\s*"/.test(bytes.toString('latin1', 0, 64))
}

/** Undefined if other code is already reading the stream, which the framework then has to read beside it. */
function tapInto(
  { req, res }: Exchange,
  body: IncomingBody,
  recording: Recording | undefined,
): BodyTap | undefined {
  if (BodyTap.fits(req)) return new BodyTap(req, res, recording)
  body.stream = 'spent'
  return undefined
}

/** The client gets the error, and then the middleware that waits for the bytes sees the request close. */
function failReplay(exchange: Exchange, cause: unknown): void {
  exchange.container.make(Dispatcher).interrupt(exchange, cannotSaveUpload(cause))
  exchange.whenClosed(() => exchange.req.destroy())
}

async function readUploads(
  exchange: Exchange,
  body: IncomingBody,
  { limits, uploadDirectory }: BodySettings,
  mayBeReadAgain: boolean,
): Promise<void> {
  const { req } = exchange
  const { readMultipart } = await import('../uploads/read-multipart.js')
  const temporary = new TemporaryFiles(uploadDirectory)
  exchange.cleanUp = () => temporary.remove()
  const tap = tapInto(exchange, body, mayBeReadAgain ? new Recording(() => temporary.create()) : undefined)
  if (tap) tap.onFailure = (cause) => failReplay(exchange, cause)
  if (tap && !mayBeReadAgain) {
    body.stream = 'dropped'
    body.watch()
  }
  try {
    await readMultipart(exchange, tap ? copyOf(tap, req.headers) : req, limits, temporary)
  } finally {
    tap?.stop()
  }
}

/**
 * Reads JSON or a form into `req.body`, and leaves the stream to be read again. A body of another type is kept only
 * as bytes. A body that cannot be read is noted as the failure of `body`.
 *
 * @param mayBeReadAgain Asked of a multipart body, whose recording costs a second copy on disk.
 */
export async function readBody(
  exchange: Exchange,
  body: IncomingBody,
  settings: BodySettings,
  mayBeReadAgain: (exchange: Exchange) => boolean,
): Promise<void> {
  const { req } = exchange
  const { limits } = settings
  const { 'content-type': type, 'content-encoding': encoding, 'content-length': length } = req.headers
  const kind = bodyKindOf(type)
  let tap: BodyTap | undefined
  body.isRead = true
  // The Express application that this one is mounted in has read it.
  if (req.readableEnded) return

  try {
    if (kind === 'multipart') return await readUploads(exchange, body, settings, mayBeReadAgain(exchange))
    if (!encoding && Number(length) > limits.body) throw pastLimit(limits, 'body')
    tap = tapInto(exchange, body, new Recording())
    const bytes = await (tap && !encoding
      ? collectBytes(tap, limits)
      : readBytes(tap ? copyOf(tap, req.headers) : req, limits))

    exchange.rawBody = bytes
    if (bytes.length === 0) return
    if (kind === 'json') req.body = parseJson(decodeDocument(bytes, charsetOf(type)), limits)
    else if (kind === 'form' && !looksLikeJson(bytes)) req.body = parseForm(bytes, charsetOf(type), limits)
  } catch (error) {
    body.failure = error
  } finally {
    tap?.stop()
  }
}
