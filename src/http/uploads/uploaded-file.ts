import { randomBytes } from 'node:crypto'
import { createReadStream, existsSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { extname } from 'node:path'
import type { Readable } from 'node:stream'
import { fileKey, folderKey } from '../../storage/disk-path.js'
import { Storage } from '../../storage/storage-manager.js'
import { isBranch } from '../../support/dot-path.js'
import { EspalierError } from '../../support/espalier-error.js'
import { type FileFacts, inspectFile } from '../../validation/file.js'

export interface ContentKind {
  extension: string | null
  mimeType: string
}

interface Upload extends ContentKind {
  path: string
  size: number
  clientName: string
  clientMimeType: string
}

export function extensionOf(name: string): string {
  return extname(name).slice(1)
}

/** A file that came with the request. It is deleted when the request ends, so store what you want to keep. */
export class UploadedFile {
  readonly #upload: Upload
  #hashName: string | undefined

  /** @internal */
  constructor(upload: Upload) {
    this.#upload = upload
  }

  /** Whether the whole file is there to be read. */
  isValid(): boolean {
    return existsSync(this.#upload.path)
  }

  /** Of the temporary file. */
  path(): string {
    return this.#upload.path
  }

  /** From the content, whatever the client claims. Null when the content is of no known kind. */
  extension(): string | null {
    return this.#upload.extension
  }

  /** From the content. */
  getMimeType(): string {
    return this.#upload.mimeType
  }

  /** In bytes. */
  getSize(): number {
    return this.#upload.size
  }

  /** Without any folders. */
  getClientOriginalName(): string {
    return this.#upload.clientName
  }

  getClientOriginalExtension(): string {
    return extensionOf(this.#upload.clientName)
  }

  getClientMimeType(): string {
    return this.#upload.clientMimeType
  }

  /** The random name that `store()` uses, with the content's extension. */
  hashName(): string {
    return (this.#hashName ??= [randomBytes(20).toString('hex'), this.extension() ?? []].flat().join('.'))
  }

  async bytes(): Promise<Buffer> {
    return readFile(this.#readablePath())
  }

  /** The content as UTF-8 text. */
  async get(): Promise<string> {
    return (await this.bytes()).toString()
  }

  stream(): Readable {
    return createReadStream(this.#readablePath())
  }

  /**
   * Stores the file under a random name, and gives its path on the disk.
   * @example
   * const path = await request.file('photo')?.store('avatars', 'public')
   */
  store(directory: string = '', disk?: string): Promise<string> {
    return this.storeAs(directory, this.hashName(), disk)
  }

  /** Stores the file under a name of your choice, and gives its path on the disk. */
  async storeAs(directory: string, name: string, disk?: string): Promise<string> {
    const path = fileKey(`${folderKey(directory)}/${fileKey(name)}`)
    await Storage.disk(disk).put(path, this.stream(), { contentType: this.getMimeType() })
    return path
  }

  /** Leaves out the temporary path, which is no business of a client's. */
  toJSON(): { name: string; size: number; mimeType: string } {
    return { name: this.#upload.clientName, size: this.#upload.size, mimeType: this.#upload.mimeType }
  }

  /** @internal */
  [inspectFile](): FileFacts {
    const { size, path, clientName } = this.#upload
    return { valid: this.isValid(), size, path, clientName, detect: () => this.#upload }
  }

  #readablePath(): string {
    if (this.isValid()) return this.#upload.path
    throw new EspalierError(
      'E_UPLOAD_GONE',
      `The upload ${JSON.stringify(this.#upload.clientName)} is gone, as its request has ended. Await store() before you answer.`,
    )
  }
}

/** Every file in a field, however deep. */
export function filesIn(value: unknown): UploadedFile[] {
  if (value instanceof UploadedFile) return [value]
  return isBranch(value) ? Object.values(value).flatMap(filesIn) : []
}
