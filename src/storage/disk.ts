import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { EspalierError, messageOf } from '../support/espalier-error.js'
import { type DiskDriver, DiskTimeout, type FileMetadata, type WriteOptions } from './disk-driver.js'
import { encodeKey, fileKey, folderKey } from './disk-path.js'

type FileContents = string | Uint8Array | AsyncIterable<string | Uint8Array>

/** A configured disk, whose driver is loaded when first used. */
export interface Mount {
  name: string
  url: string | undefined
  driver(): Promise<DiskDriver>
}

/** Files by path, the same on every driver. */
export abstract class Disk {
  /** @internal */
  protected abstract mount(): Mount

  /**
   * Writes the whole file or nothing: a failure leaves what was there before.
   * @example
   * await Storage.put('reports/march.csv', 'id,total\n')
   */
  async put(path: string, contents: FileContents, options: WriteOptions = {}): Promise<void> {
    if (typeof contents === 'string' || contents instanceof Uint8Array) {
      return this.#attempt('write', fileKey(path), (driver, key) => driver.put(key, contents, options))
    }
    const stream = streamOf(contents)
    // It may fail while the driver loads. The write then finds it failed.
    stream.on('error', () => {})
    try {
      await this.#attempt('write', fileKey(path), (driver, key) => driver.putStream(key, stream, options))
    } finally {
      stream.destroy()
    }
  }

  /**
   * The file as UTF-8 text.
   * @example
   * const text = await Storage.get('reports/march.csv')
   */
  async get(path: string): Promise<string> {
    return (await this.bytes(path)).toString()
  }

  bytes(path: string): Promise<Buffer> {
    return this.#withFile('read', path, async (driver, key) => buffer(await driver.getStream(key)))
  }

  /** The file as a stream. Read it to its end, or destroy it. */
  stream(path: string): Promise<Readable> {
    return this.#withFile('read', path, (driver, key) => driver.getStream(key))
  }

  /** Whether a file is there. A directory is not a file. */
  async exists(path: string): Promise<boolean> {
    return this.#attempt('look for', fileKey(path), (driver, key) => driver.exists(key))
  }

  /** In bytes. */
  async size(path: string): Promise<number> {
    return (await this.#metadata(path)).contentLength
  }

  async mimeType(path: string): Promise<string> {
    return (await this.#metadata(path)).contentType ?? 'application/octet-stream'
  }

  async lastModified(path: string): Promise<Date> {
    return (await this.#metadata(path)).lastModified
  }

  copy(from: string, to: string): Promise<void> {
    return this.#transfer('copy', from, to)
  }

  move(from: string, to: string): Promise<void> {
    return this.#transfer('move', from, to)
  }

  /** A file that is not there is no error. */
  async delete(paths: string | readonly string[]): Promise<void> {
    for (const key of [paths].flat().map(fileKey))
      await this.#attempt('delete', key, (driver) => driver.delete(key))
  }

  async deleteDirectory(directory: string): Promise<void> {
    await this.#attempt('delete', `${fileKey(directory)}/`, (driver, prefix) => driver.deleteAll(prefix))
  }

  /** The paths of the files in a directory, sorted. */
  files(directory: string = ''): Promise<string[]> {
    return this.#list(directory, false)
  }

  /** The paths of the files in and below a directory, sorted. */
  allFiles(directory: string = ''): Promise<string[]> {
    return this.#list(directory, true)
  }

  /**
   * The public address of a file, on a disk that has a `url`.
   * @example
   * const address = Storage.disk('public').url('logo.svg')
   */
  url(path: string): string {
    const { name, url } = this.mount()
    if (url !== undefined) return `${url.replace(/\/$/, '')}/${encodeKey(fileKey(path))}`
    throw new EspalierError(
      'E_DISK_HAS_NO_URL',
      `The disk '${name}' is not public. Give it a 'url' in config/storage.ts.`,
    )
  }

  /** A signed link to a private file, which works for this many seconds. */
  async temporaryUrl(path: string, seconds: number): Promise<string> {
    return this.#attempt('sign a link to', fileKey(path), (driver, key) => {
      if (driver.getSignedUrl) return driver.getSignedUrl(key, { expiresIn: seconds })
      throw new EspalierError(
        'E_DISK_HAS_NO_URL',
        `The disk '${this.mount().name}' cannot sign links. Serve the file from a signed route.`,
      )
    })
  }

  #metadata(path: string): Promise<FileMetadata> {
    return this.#withFile('read', path, (driver, key) => driver.getMetaData(key))
  }

  async #transfer(action: 'copy' | 'move', from: string, to: string): Promise<void> {
    const destination = fileKey(to)
    // A driver that moves by copying and deleting would delete the only copy.
    if (fileKey(from) === destination) await this.#metadata(from)
    else await this.#withFile(action, from, (driver, source) => driver[action](source, destination))
  }

  async #list(directory: string, recursive: boolean): Promise<string[]> {
    return this.#attempt('list', `${folderKey(directory)}/`, async (driver, prefix) => {
      const keys: string[] = []
      let paginationToken: string | undefined
      do {
        const page = await driver.listAll(prefix, { recursive, paginationToken })
        for (const object of page.objects) if ('key' in object) keys.push(object.key)
        paginationToken = page.paginationToken
      } while (paginationToken)
      return keys.sort()
    })
  }

  async #withFile<T>(
    action: string,
    path: string,
    work: (driver: DiskDriver, key: string) => Promise<T>,
  ): Promise<T> {
    return this.#attempt(action, fileKey(path), async (driver, key) => {
      try {
        return await work(driver, key)
      } catch (cause) {
        if (cause instanceof DiskTimeout || (await driver.exists(key).catch(() => true))) throw cause
        throw new EspalierError(
          'E_FILE_NOT_FOUND',
          `There is no file '${key}' on the disk '${this.mount().name}'.`,
          {
            status: 404,
            cause,
          },
        )
      }
    })
  }

  async #attempt<T>(
    action: string,
    key: string,
    work: (driver: DiskDriver, key: string) => Promise<T>,
  ): Promise<T> {
    const mount = this.mount()
    const driver = await mount.driver()
    try {
      return await work(driver, key)
    } catch (cause) {
      if (cause instanceof EspalierError) throw cause
      throw new EspalierError(
        'E_STORAGE_FAILED',
        `Could not ${action} '${key}' on the disk '${mount.name}': ${messageOf(cause)}`,
        cause instanceof DiskTimeout ? { cause, status: 503 } : { cause },
      )
    }
  }
}

function streamOf(contents: AsyncIterable<string | Uint8Array>): Readable {
  if (contents instanceof Readable) return contents
  if (typeof contents?.[Symbol.asyncIterator] === 'function')
    return Readable.from(contents, { objectMode: false })
  throw new EspalierError(
    'E_INVALID_FILE_CONTENTS',
    'A file is written from a string, bytes or a stream. For other values, pass JSON.stringify(value).',
  )
}
