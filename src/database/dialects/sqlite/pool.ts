import { mkdir } from 'node:fs/promises'
import { dirname } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { type ConnectionConfig, poolSettings } from '../connection-config.js'
import { Mutex } from '../mutex.js'
import type { Pool, Session } from '../pool.js'
import { openBetterSqlite3 } from './better-sqlite3.js'
import type { SqliteClient } from './client.js'
import { openSqlite3 } from './sqlite3.js'

async function configure(client: SqliteClient, busyTimeout: number): Promise<void> {
  const pragma = async (setting: string) => client.execute({ sql: `pragma ${setting}`, bindings: [] })
  await pragma(`busy_timeout = ${busyTimeout}`)
  await pragma('foreign_keys = on')
  // When processes open a new file together, this fails at once instead of waiting out the busy timeout.
  for (const deadline = Date.now() + busyTimeout; ; await setTimeout(10)) {
    try {
      await pragma('journal_mode = wal')
      return
    } catch (error) {
      const { code = '' } = error as { code?: string }
      if (code.startsWith('SQLITE_READONLY')) return
      if (!code.startsWith('SQLITE_BUSY') || Date.now() > deadline) throw error
    }
  }
}

/** A pool of one: work waits its turn, so that nobody joins a transaction that is not theirs. */
export async function open(config: ConnectionConfig): Promise<Pool> {
  const file = config.database!
  const { acquireTimeout } = poolSettings(config)
  if (file !== ':memory:') await mkdir(dirname(file), { recursive: true })
  const client = await (config.client === 'sqlite3'
    ? openSqlite3(file)
    : openBetterSqlite3(file, config.options ?? {}))
  const { dataSource } = client
  await configure(client, acquireTimeout).catch(async (error: unknown) => {
    await dataSource.destroy()
    throw error
  })

  const mutex = new Mutex(acquireTimeout)
  const session: Session = {
    runner: dataSource.createQueryRunner(),
    execute: async (statement) => client.execute(statement),
    release: () => mutex.release(),
  }
  return {
    dataSource,
    async acquire() {
      await mutex.acquire()
      return session
    },
    close: () => dataSource.destroy(),
  }
}
