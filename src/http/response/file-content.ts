import { createReadStream, type Stats } from 'node:fs'
import { stat } from 'node:fs/promises'
import { extname } from 'node:path'
import fresh from 'fresh'
import { contentType } from 'mime-types'
import type { Range } from 'range-parser'
import type { Exchange } from '../exchange.js'
import { Outgoing, pump } from './outgoing.js'
import { assertUnchanged, rangeWanted } from './preconditions.js'

const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ERR_INVALID_ARG_VALUE'])

export function typeOfFile(name: string): string {
  return contentType(extname(name)) || 'application/octet-stream'
}

/** Undefined when nothing has this path. */
export async function statIfThere(path: string): Promise<Stats | undefined> {
  try {
    return await stat(path)
  } catch (error) {
    if (ABSENT.has((error as NodeJS.ErrnoException).code ?? '')) return undefined
    throw error
  }
}

class FileContent extends Outgoing {
  constructor(
    readonly path: string,
    readonly range: Range,
  ) {
    super()
  }

  async writeTo(exchange: Exchange): Promise<void> {
    const { req, res } = exchange
    const length = this.range.end - this.range.start + 1
    res.setHeader('Content-Length', length)
    if (req.method === 'HEAD' || length === 0) return void res.end()
    const file = createReadStream(this.path, this.range)
    exchange.whenClosed(() => file.destroy())
    await pump(exchange, file)
    // The file has shrunk, and the client would wait for the rest.
    if (file.bytesRead < length) res.destroy()
  }
}

/** Sets the status and the headers for a file, and gives the content; none if the client's copy is fresh. */
export function offerFile(exchange: Exchange, path: string, { size, mtime }: Stats): Outgoing | undefined {
  const { req, res } = exchange
  const defaults = {
    'Content-Type': typeOfFile(path),
    'Last-Modified': mtime.toUTCString(),
    ETag: `"${size.toString(16)}-${mtime.getTime().toString(16)}"`,
    'Cache-Control': 'private, no-cache',
    'Accept-Ranges': 'bytes',
    'X-Content-Type-Options': 'nosniff',
  }
  for (const [name, value] of Object.entries(defaults)) if (!res.hasHeader(name)) res.setHeader(name, value)

  const whole = new FileContent(path, { start: 0, end: size - 1 })
  if (res.statusCode !== 200 || (req.method !== 'GET' && req.method !== 'HEAD')) return whole
  const validators = {
    etag: String(res.getHeader('etag')),
    lastModified: String(res.getHeader('last-modified')),
  }
  assertUnchanged(req.headers, validators)
  if (fresh(req.headers, res.getHeaders())) return void res.status(304)
  const range = rangeWanted(req.headers, validators, size)
  if (!range) return whole
  res.status(206).setHeader('Content-Range', `bytes ${range.start}-${range.end}/${size}`)
  return new FileContent(path, range)
}
