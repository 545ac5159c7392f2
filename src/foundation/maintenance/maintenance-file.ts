import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

/** A running server looks at the file at most this often, in milliseconds. */
export const NOTICE_WITHIN = 250

export interface Maintenance {
  message?: string
  /** Seconds, for Retry-After. */
  retry?: number
  /** A visit to this path gets a cookie that lets its browser in. */
  secret?: string
}

/** The application is down for as long as this file exists. */
export class MaintenanceFile {
  readonly #path: string

  constructor(root: string) {
    this.#path = join(root, 'storage/down.json')
  }

  read(): Maintenance | undefined {
    if (!existsSync(this.#path)) return undefined
    try {
      return { ...(JSON.parse(readFileSync(this.#path, 'utf8')) as Maintenance) }
    } catch {
      return {}
    }
  }

  write(maintenance: Maintenance): void {
    mkdirSync(dirname(this.#path), { recursive: true })
    writeFileSync(`${this.#path}.new`, JSON.stringify(maintenance))
    renameSync(`${this.#path}.new`, this.#path)
  }

  remove(): void {
    rmSync(this.#path, { force: true })
  }
}
