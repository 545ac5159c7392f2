import type { IncomingMessage } from 'node:http'
import type { Readable, Transform } from 'node:stream'
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib'
import { HttpError } from '../errors/http-error.js'
import { type Limits, malformedBody, pastLimit } from './limits.js'

const DECOMPRESSORS = new Map<string, () => Transform>([
  ['gzip', createGunzip],
  ['x-gzip', createGunzip],
  ['deflate', createInflate],
  ['br', createBrotliDecompress],
])

/** A request's body, decompressed. */
export interface BodyStream {
  source: Readable
  /** Stops reading. The rest is thrown away as it comes, so that the client gets to read the answer. */
  abandon(): void
}

export function openBody(req: IncomingMessage, fail: (error: HttpError) => void): BodyStream {
  const encoding = req.headers['content-encoding']?.trim().toLowerCase() || 'identity'
  const decompressor = encoding === 'identity' ? undefined : DECOMPRESSORS.get(encoding)?.()
  if (encoding !== 'identity' && !decompressor) {
    const message = `The content encoding ${JSON.stringify(encoding)} is not supported. Use gzip, deflate or br.`
    throw new HttpError(415, message, { code: 'E_UNSUPPORTED_ENCODING' })
  }
  const checkWhole = (): void => {
    if (!req.readableEnded)
      fail(new HttpError(400, 'The client left before its body was whole.', { code: 'E_REQUEST_ABORTED' }))
  }
  if (req.destroyed) queueMicrotask(checkWhole)
  else req.on('close', checkWhole)
  decompressor?.on('error', (cause) =>
    fail(
      malformedBody(
        `The body is not valid ${encoding}: ${cause.message}. Correct it, or its Content-Encoding.`,
        cause,
      ),
    ),
  )
  return {
    source: decompressor ? req.pipe(decompressor) : req,
    abandon() {
      req.unpipe().removeAllListeners('data').resume()
      decompressor?.destroy()
    },
  }
}

export function readBytes(req: IncomingMessage, limits: Limits): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (!req.headers['content-encoding'] && Number(req.headers['content-length']) > limits.body)
      throw pastLimit(limits, 'body')
    const fail = (error: Error): void => {
      body.abandon()
      reject(error)
    }
    const body = openBody(req, fail)
    const chunks: Buffer[] = []
    let size = 0
    body.source.on('data', (chunk: Buffer) => {
      if ((size += chunk.length) > limits.body) fail(pastLimit(limits, 'body'))
      else chunks.push(chunk)
    })
    body.source.on('end', () => resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks, size)))
  })
}
