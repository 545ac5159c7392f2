import { closeSync, openSync, rmSync, statSync } from 'node:fs'
import { messageOf } from '../../../../support/espalier-error.js'
import type { ConnectionConfig } from '../../connection-config.js'
import { openBetterSqlite3 } from '../better-sqlite3.js'
import type { SqliteClient } from '../client.js'
import { openSqlite3 } from '../sqlite3.js'
import type { Lock } from '../../schema/inspector.js'

/** Makes the file if it is missing, and tells it apart from any other that takes its name. */
function identityOf(file: string): string | undefined {
  try {
    closeSync(openSync(file, 'wx'))
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
  }
  const stats = statSync(file, { bigint: true, throwIfNoEntry: false })
  return stats && `${stats.ino} ${stats.birthtimeNs}`
}

/**
 * SQLite's own lock ends with each transaction. This one is a transaction left open on an empty
 * database beside the real one, which the system releases if the process dies.
 */
export class FileLock implements Lock {
  readonly #config: ConnectionConfig
  readonly #file: string
  #holder: SqliteClient | undefined

  constructor(config: ConnectionConfig) {
    this.#config = config
    this.#file = `${config.database}-migrating`
  }

  async tryAcquire(): Promise<boolean> {
    if (this.#config.database === ':memory:') return true
    const identity = identityOf(this.#file)
    let client: SqliteClient | undefined
    try {
      client = await (this.#config.client === 'sqlite3'
        ? openSqlite3(this.#file)
        : openBetterSqlite3(this.#file, { ...this.#config.options, timeout: 0 }))
      for (const sql of ['PRAGMA busy_timeout = 0', 'PRAGMA journal_mode = MEMORY', 'BEGIN IMMEDIATE']) {
        await client.execute({ sql, bindings: [] })
      }
      // The last holder deletes the file, and a lock on a deleted file keeps nobody out.
      if (identity && identityOf(this.#file) === identity) this.#holder = client
    } catch (error) {
      const lostTheRace = /locked/.test(messageOf(error)) || identityOf(this.#file) !== identity
      if (!lostTheRace) throw error
    } finally {
      if (!this.#holder) await client?.dataSource.destroy()
    }
    return Boolean(this.#holder)
  }

  async release(): Promise<void> {
    if (!this.#holder) return
    // Windows does not delete an open file; there it stays, unlocked, for the next time.
    if (process.platform !== 'win32') rmSync(this.#file, { force: true })
    await this.#holder.dataSource.destroy()
    this.#holder = undefined
  }
}
