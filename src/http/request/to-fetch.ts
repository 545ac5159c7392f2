import { randomUUID } from 'node:crypto'
import { Readable } from 'node:stream'
import { isBranch } from '../../support/dot-path.js'
import type { Exchange } from '../exchange.js'
import { UploadedFile } from '../uploads/uploaded-file.js'

function quoted(name: string): string {
  return `"${name.replace(/[\r\n"]/g, encodeURIComponent)}"`
}

async function* partsOf(value: unknown, name: string, boundary: string): AsyncGenerator<string | Buffer> {
  if (isBranch(value)) {
    for (const [key, child] of Object.entries(value))
      yield* partsOf(child, name ? `${name}[${key}]` : key, boundary)
    return
  }
  yield `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}`
  if (value instanceof UploadedFile) {
    yield `; filename=${quoted(value.getClientOriginalName())}\r\nContent-Type: ${value.getClientMimeType()}\r\n\r\n`
    yield* value.stream()
  } else yield `\r\n\r\n${String((value as string | null) ?? '')}`
  yield '\r\n'
}

/** A multipart body is not kept, so it is written anew from its fields and files. */
async function* multipartOf({ req, files }: Exchange, boundary: string): AsyncGenerator<string | Buffer> {
  yield* partsOf(req.body, '', boundary)
  yield* partsOf(files, '', boundary)
  yield `--${boundary}--\r\n`
}

function bodyOf(exchange: Exchange, headers: Headers): Readable | Buffer | null | undefined {
  const { req, rawBody, files } = exchange
  if (req.method === 'GET' || req.method === 'HEAD') return null
  if (!rawBody && !files && !req.readableEnded) return req
  for (const name of ['content-encoding', 'content-length', 'transfer-encoding']) headers.delete(name)
  if (!files) return rawBody
  const boundary = randomUUID()
  headers.set('content-type', `multipart/form-data; boundary=${boundary}`)
  return Readable.from(multipartOf(exchange, boundary), { objectMode: false })
}

export function toFetch(exchange: Exchange, origin: string): Request {
  const { method, originalUrl, headers: sent } = exchange.req
  const headers = new Headers(
    Object.entries(sent).map(([name, value]): [string, string] => [name, String(value)]),
  )
  const url = originalUrl.startsWith('/') ? origin + originalUrl : originalUrl
  const init = { method, body: bodyOf(exchange, headers), headers, duplex: 'half' }
  return new Request(url, init as RequestInit)
}
