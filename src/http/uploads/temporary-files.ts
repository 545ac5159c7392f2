import { randomUUID } from 'node:crypto'
import { createWriteStream, mkdirSync, type WriteStream } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { EspalierError, messageOf } from '../../support/espalier-error.js'

export function cannotSaveUpload(cause: unknown): EspalierError {
  const message = `An upload could not be saved: ${messageOf(cause)}. Check http.uploadDirectory and its free space.`
  return new EspalierError('E_UPLOAD_FAILED', message, { cause })
}

/** The files that one request's uploads are written to. */
export class TemporaryFiles {
  readonly #directory: string
  readonly #streams: WriteStream[] = []

  constructor(directory: string) {
    this.#directory = directory
  }

  create(): WriteStream {
    if (this.#streams.length === 0) mkdirSync(this.#directory, { recursive: true })
    const stream = createWriteStream(join(this.#directory, `espalier-upload-${randomUUID()}`), {
      flags: 'wx',
      mode: 0o600,
    })
    this.#streams.push(stream)
    return stream
  }

  /** Each is closed first: a file that is still being opened would appear after its removal. */
  async remove(): Promise<void> {
    await Promise.all(
      this.#streams.splice(0).map(async (stream) => {
        if (!stream.closed) await new Promise<void>((resolve) => stream.once('close', resolve).destroy())
        await rm(stream.path, { force: true })
      }),
    )
  }
}
