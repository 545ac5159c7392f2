import type { IncomingHttpHeaders } from 'node:http'
import { Readable, type Transform } from 'node:stream'
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib'
import { HttpError } from '../errors/http-error.js'
import type { BodyTap } from './body-tap.js'
import { type Limits, malformedBody, pastLimit, requestAborted } from './limits.js'

const DECOMPRESSORS = new Map<string, () => Transform>([
  ['gzip', createGunzip],
  ['x-gzip', createGunzip],
  ['deflate', createInflate],
  ['br', createBrotliDecompress],
])

/** A request, or a copy of its stream. */
export type Message = Readable & { headers: IncomingHttpHeaders }

/** A request's body, decompressed. */
export interface BodyStream {
  source: Readable
  /** Stops reading. The rest is thrown away as it comes, so that the client gets to read the answer. */
  abandon(): void
}

/** The tapped bytes as a stream of their own. */
export function copyOf(tap: BodyTap, headers: IncomingHttpHeaders): Message {
  const copy = new Readable({ read: () => tap.resume() })
  tap.start({
    write: (chunk) => copy.push(chunk),
    end: () => copy.push(null),
    abort: () => copy.destroy(),
  })
  return Object.assign(copy, { headers })
}

/** @param most The bytes that the body may have once decompressed. */
export function openBody(
  message: Message,
  most: number,
  limits: Limits,
  fail: (error: HttpError) => void,
): BodyStream {
  const encoding = message.headers['content-encoding']?.trim().toLowerCase() || 'identity'
  const decompressor = encoding === 'identity' ? undefined : DECOMPRESSORS.get(encoding)?.()
  if (encoding !== 'identity' && !decompressor) {
    const problem = `The content encoding ${JSON.stringify(encoding)} is not supported. Use gzip, deflate or br.`
    throw new HttpError(415, problem, { code: 'E_UNSUPPORTED_ENCODING' })
  }
  const checkWhole = (): void => {
    if (!message.readableEnded) fail(requestAborted())
  }
  if (message.destroyed) queueMicrotask(checkWhole)
  else message.on('close', checkWhole)

  if (decompressor) {
    decompressor.on('error', (cause) => {
      const problem = `The body is not valid ${encoding}: ${cause.message}. Correct it, or its Content-Encoding.`
      fail(malformedBody(problem, cause))
    })
    // Endless bytes can decompress to nothing, and they are being recorded.
    let room = 2 * most + 1024
    message.on('data', (chunk: Buffer) => {
      room -= chunk.length
      if (room < 0) fail(pastLimit(limits, 'body'))
    })
  }
  return {
    source: decompressor ? message.pipe(decompressor) : message,
    abandon() {
      message.unpipe().removeAllListeners('data').resume()
      decompressor?.destroy()
    },
  }
}

function joined(chunks: Buffer[], size: number): Buffer {
  return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks, size)
}

/** A body that is not compressed needs no stream. */
export function collectBytes(tap: BodyTap, limits: Limits): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    let size = 0
    tap.start({
      write(chunk) {
        size += chunk.length
        if (size > limits.body) reject(pastLimit(limits, 'body'))
        else chunks.push(chunk)
        return size <= limits.body
      },
      end() {
        if (size <= limits.body) resolve(joined(chunks, size))
      },
      abort: () => reject(requestAborted()),
    })
  })
}

export function readBytes(message: Message, limits: Limits): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const fail = (error: Error): void => {
      body.abandon()
      reject(error)
    }
    const body = openBody(message, limits.body, limits, fail)
    const chunks: Buffer[] = []
    let size = 0
    body.source.on('data', (chunk: Buffer) => {
      size += chunk.length
      if (size > limits.body) fail(pastLimit(limits, 'body'))
      else chunks.push(chunk)
    })
    body.source.on('end', () => resolve(joined(chunks, size)))
  })
}
