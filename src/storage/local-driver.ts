import { randomUUID } from 'node:crypto'
import { mkdir, open, readdir, rename, rm, stat, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import type { Readable } from 'node:stream'
import { FSDriver } from 'flydrive/drivers/fs'
import { retryWhileOpen } from '../support/open-files.js'
import type { DiskDriver, FileMetadata, Listing } from './disk-driver.js'
import { checkWindowsNames } from './disk-path.js'

const PARTIAL = /^\.[\da-f-]{36}\.partial$/

/** flydrive's driver, except that it writes in place, and cannot list a name that is not plain ASCII. */
export class LocalDriver implements DiskDriver {
  readonly #root: string
  readonly #files: FSDriver

  constructor(root: string) {
    this.#root = root
    this.#files = new FSDriver({ location: root, visibility: 'private' })
  }

  exists(key: string): Promise<boolean> {
    return unlessAbsent(this.#files.exists(key), false)
  }

  async getStream(key: string): Promise<Readable> {
    // Refuses a folder, which would open and then fail halfway through a response.
    await this.getMetaData(key)
    return (await open(this.#path(key))).createReadStream()
  }

  getMetaData(key: string): Promise<FileMetadata> {
    return this.#files.getMetaData(key)
  }

  async put(key: string, contents: string | Uint8Array | Readable): Promise<void> {
    const partial = join(await this.#folderFor(key), `.${randomUUID()}.partial`)
    try {
      const replaced = await unlessAbsent(stat(this.#path(key)), undefined)
      await writeFile(partial, contents, { flush: true, mode: replaced?.mode })
      await retryWhileOpen(() => rename(partial, this.#path(key)))
    } catch (error) {
      await rm(partial, { force: true })
      throw error
    }
  }

  putStream(key: string, contents: Readable): Promise<void> {
    return this.put(key, contents)
  }

  async copy(source: string, destination: string): Promise<void> {
    const contents = await this.getStream(source)
    await this.put(destination, contents).finally(() => contents.destroy())
  }

  async move(source: string, destination: string): Promise<void> {
    await this.getMetaData(source)
    await this.#folderFor(destination)
    await retryWhileOpen(() => rename(this.#path(source), this.#path(destination)))
  }

  async delete(key: string): Promise<void> {
    if (await this.exists(key)) await retryWhileOpen(() => rm(this.#path(key), { force: true }))
  }

  async deleteAll(prefix: string): Promise<void> {
    const found = await unlessAbsent(stat(this.#path(prefix)), undefined)
    if (found?.isDirectory()) await this.#files.deleteAll(prefix)
  }

  async listAll(prefix: string, { recursive }: { recursive: boolean }): Promise<Listing> {
    const objects: { key: string }[] = []
    const folders = [prefix === '/' ? '' : prefix]
    for (const folder of folders) {
      for (const entry of await unlessAbsent(readdir(this.#path(folder), { withFileTypes: true }), [])) {
        if (entry.isDirectory() && recursive) folders.push(`${folder}${entry.name}/`)
        if (entry.isFile() && !PARTIAL.test(entry.name)) objects.push({ key: folder + entry.name })
      }
    }
    return { objects }
  }

  #path(key: string): string {
    return join(this.#root, key)
  }

  /** Makes the folder that a file is about to be written in. */
  async #folderFor(key: string): Promise<string> {
    if (process.platform === 'win32') checkWindowsNames(key)
    const folder = dirname(this.#path(key))
    await mkdir(folder, { recursive: true })
    return folder
  }
}

async function unlessAbsent<T>(work: Promise<T>, fallback: T): Promise<T> {
  try {
    return await work
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'].includes((error as NodeJS.ErrnoException).code!))
      return fallback
    throw error
  }
}
