import { randomBytes } from 'node:crypto'
import { mkdir, readdir, readFile, rename, rm, stat, unlink, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { sha256 } from '../../crypto/secrets.js'
import { retryWhileOpen } from '../../support/open-files.js'
import type { Draft, Entry, Store } from './store.js'

const SESSION_FOLDER = /^[0-9a-f]{64}$/
const HEAD = '.head'
const READ_ATTEMPTS = 100
/** A folder with no head may be a session that is being created, but not for this long. */
const ABANDONED_AFTER = 60_000

/** Resolves to undefined where the file or its folder is not there. */
async function ifPresent<T>(work: () => Promise<T>): Promise<T | undefined> {
  try {
    return await retryWhileOpen(work)
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined
    throw error
  }
}

function succeeds(work: () => Promise<void>): Promise<boolean> {
  return ifPresent(() => work().then(() => true)).then(Boolean)
}

/**
 * A session is a folder. Each version of it is a file that never changes, and one empty "head" file is named after the
 * current version. Only one process can rename a given head, so no lock is needed, and none can be left behind.
 */
export class FileStore implements Store {
  readonly #root: string

  constructor(root: string) {
    this.#root = root
  }

  async read(id: string): Promise<Entry | undefined> {
    const folder = this.#folderOf(id)
    for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
      // A listing may miss a file that is being renamed, so a head is gone only when it is missed twice.
      const version = (await this.#versionIn(folder)) ?? (await this.#versionIn(folder))
      if (version === undefined) return undefined
      const payload = await ifPresent(() => readFile(join(folder, `${version}.json`), 'utf8'))
      if (payload !== undefined) return { payload, version }
    }
    throw new Error(`${folder} names a version that is not there; delete that folder`)
  }

  async create(id: string, draft: Draft): Promise<Entry> {
    const folder = this.#folderOf(id)
    await mkdir(folder, { recursive: true, mode: 0o700 })
    const version = await this.#write(folder, draft)
    await writeFile(join(folder, version + HEAD), '', { mode: 0o600 })
    return { payload: draft.payload, version }
  }

  async replace(id: string, seen: Entry, draft: Draft): Promise<Entry | undefined> {
    const folder = this.#folderOf(id)
    const version = await ifPresent(() => this.#write(folder, draft))
    if (version === undefined) return undefined
    const won = await succeeds(() => rename(join(folder, seen.version! + HEAD), join(folder, version + HEAD)))
    // The outcome is settled by now. A file that cannot be removed yet goes with its folder.
    await unlink(join(folder, `${won ? seen.version : version}.json`)).catch(() => {})
    return won ? { payload: draft.payload, version } : undefined
  }

  remove(id: string, seen: Entry): Promise<boolean> {
    return this.#remove(this.#folderOf(id), seen.version!)
  }

  async collect(): Promise<void> {
    const names = (await ifPresent(() => readdir(this.#root))) ?? []
    for (const name of names.filter((each) => SESSION_FOLDER.test(each))) {
      const folder = join(this.#root, name)
      const version = await this.#versionIn(folder)
      if (version !== undefined) {
        if (Number.parseInt(version) <= Date.now()) await this.#remove(folder, version)
        continue
      }
      const changed = (await ifPresent(() => stat(folder)))?.mtimeMs ?? Infinity
      if (changed < Date.now() - ABANDONED_AFTER) await rm(folder, { recursive: true, force: true })
    }
  }

  #folderOf(id: string): string {
    return join(this.#root, sha256(id))
  }

  async #versionIn(folder: string): Promise<string | undefined> {
    const names = await ifPresent(() => readdir(folder))
    return names?.find((name) => name.endsWith(HEAD))?.slice(0, -HEAD.length)
  }

  async #write(folder: string, { payload, expires }: Draft): Promise<string> {
    const version = `${expires}-${randomBytes(8).toString('hex')}`
    await writeFile(join(folder, `${version}.json`), payload, { mode: 0o600 })
    return version
  }

  async #remove(folder: string, version: string): Promise<boolean> {
    if (!(await succeeds(() => unlink(join(folder, version + HEAD))))) return false
    // With no head the session is gone, and `collect` takes a folder that cannot be removed yet.
    await rm(folder, { recursive: true, force: true, maxRetries: 5, retryDelay: 5 }).catch(() => {})
    return true
  }
}
