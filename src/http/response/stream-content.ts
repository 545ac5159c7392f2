import { Readable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import type { Exchange } from '../exchange.js'
import { Outgoing, pump } from './outgoing.js'

/** A Node stream, a web stream or an async generator. */
export type ByteStream = AsyncIterable<string | Uint8Array>

export function isStream(value: object): value is ByteStream {
  return Symbol.asyncIterator in value
}

function toReadable(source: ByteStream): Readable {
  if (source instanceof Readable) return source
  return 'getReader' in source ? Readable.fromWeb(source as ReadableStream) : Readable.from(source)
}

/** The source is closed when the response ends, also if it was never sent. */
export class StreamContent extends Outgoing {
  readonly #source: Readable

  constructor(exchange: Exchange, source: ByteStream) {
    super()
    // It may fail while middleware is still running. The write then finds it failed.
    this.#source = toReadable(source).on('error', () => {})
    exchange.whenClosed(() => this.#source.destroy())
  }

  async writeTo(exchange: Exchange): Promise<void> {
    const { req, res } = exchange
    if (!res.hasHeader('content-type')) res.setHeader('Content-Type', 'application/octet-stream')
    if (req.method === 'HEAD') res.end()
    else await pump(exchange, this.#source)
  }
}
