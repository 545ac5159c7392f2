import { createHash, type Hash } from 'node:crypto'
import { HttpError } from '../http/errors/http-error.js'
import type { Exchange } from '../http/exchange.js'
import { UploadedFile } from '../http/uploads/uploaded-file.js'
import { EspalierError } from '../support/espalier-error.js'

export const LONGEST_KEY = 255

export function invalidKey(problem: string): HttpError {
  const message = `${problem} Send a new random value, such as a UUID, of up to ${LONGEST_KEY} visible ASCII characters.`
  return new HttpError(400, message, { code: 'E_INVALID_IDEMPOTENCY_KEY' })
}

/** The standard puts the key in quotes, and most clients leave them out. Both are the same key. */
export function readKey(header: string): string {
  const quoted = /^"((?:[^"\\]|\\["\\])*)"$/.exec(header)?.[1]
  const key = quoted?.replace(/\\(.)/g, '$1') ?? header
  const isPlain = quoted !== undefined || !/[",]/.test(key)
  if (isPlain && key.length <= LONGEST_KEY && /^[ -~]+$/.test(key)) return key
  throw invalidKey('The Idempotency-Key header is not one key.')
}

async function addFiles(hash: Hash, files: unknown): Promise<void> {
  if (files instanceof UploadedFile) {
    hash.update(JSON.stringify([files.getClientOriginalName(), files.getSize()]))
    for await (const chunk of files.stream()) hash.update(chunk as Buffer)
    return
  }
  for (const [name, inner] of Object.entries(files ?? {})) {
    hash.update(JSON.stringify(name))
    await addFiles(hash, inner)
  }
}

/** The same for a repeat of a request, and different for any other. */
export async function fingerprintOf(exchange: Exchange): Promise<string> {
  const { req, rawBody, files } = exchange
  const hash = createHash('sha256').update(JSON.stringify([req.method, req.originalUrl]))
  if (rawBody?.length) return hash.update(rawBody).digest('hex')
  if (exchange.hasBody && !files && !req.readableEnded) {
    throw new EspalierError(
      'E_INVALID_MIDDLEWARE',
      'The idempotent middleware cannot compare a body that the route reads as a stream. Take it off this route.',
    )
  }
  // The boundary between a form's parts is new each time, so it is the parts that count.
  await addFiles(hash.update(JSON.stringify(exchange.hasBody ? req.body : null) ?? ''), files)
  return hash.digest('hex')
}
