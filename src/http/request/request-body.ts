import { childOf, getPath, isBranch } from '../../support/dot-path.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Exchange } from '../exchange.js'
import { charsetOf } from '../input/content-type.js'
import { decodeDocument } from '../input/charset.js'
import { UploadedFile } from '../uploads/uploaded-file.js'
import { toFetch } from './to-fetch.js'
import { TypedInput } from './typed-input.js'

function filesIn(value: unknown): UploadedFile[] {
  if (value instanceof UploadedFile) return [value]
  return isBranch(value) ? Object.values(value).flatMap(filesIn) : []
}

/** The fifth layer of `Request`: uploads, and the body as it was sent. */
export abstract class RequestBody extends TypedInput {
  readonly #exchange: Exchange

  /** @internal */
  constructor(exchange: Exchange) {
    super(exchange)
    this.#exchange = exchange
  }

  allFiles(): Record<string, unknown> {
    return { ...this.#exchange.files }
  }

  /** A list, if the field holds several. Validate it with the `file` rule, or ask `files()` for a list. */
  file<T = UploadedFile | null>(name: string): T {
    const { files } = this.#exchange
    return (getPath(files, name) ?? childOf(files, name) ?? null) as T
  }

  /** Every file in a field, or in the request. */
  files(name?: string): UploadedFile[] {
    return filesIn(name === undefined ? this.#exchange.files : this.file(name))
  }

  hasFile(name: string): boolean {
    return this.files(name).length > 0
  }

  /** The body's bytes once decompressed, for checking a webhook's signature. */
  rawBody(): Buffer {
    const { rawBody, hasBody } = this.#exchange
    if (rawBody || !hasBody) return rawBody ?? Buffer.alloc(0)
    throw new EspalierError(
      'E_NO_RAW_BODY',
      "The body's bytes were not kept: it is multipart, or Express middleware read it, or the route has rawBody(). " +
        'Give the route rawBody(), and read the stream req yourself.',
    )
  }

  /** The body as text. */
  getContent(): string {
    return decodeDocument(this.rawBody(), charsetOf(this.#exchange.req.headers['content-type']))
  }

  /** The same request for a library that speaks the Fetch API. */
  toFetch(): globalThis.Request {
    return toFetch(this.#exchange, this.schemeAndHttpHost())
  }
}
