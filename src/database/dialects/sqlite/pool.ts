import { mkdir } from 'node:fs/promises'
import { dirname } from 'node:path'
import type Database from 'better-sqlite3'
import type { QueryRunner } from 'typeorm'
import { type ConnectionConfig, poolSettings } from '../connection-config.js'
import { Mutex } from '../mutex.js'
import type { Pool, Session } from '../pool.js'
import { openBetterSqlite3 } from './better-sqlite3.js'
import { whenUnlocked } from './busy.js'
import type { SqliteClient } from './client.js'
import { openSqlite3 } from './sqlite3.js'

const DURABLE = 'synchronous = full'

type Prepare = (database: Database.Database) => unknown

async function configure(
  client: SqliteClient,
  timeout: number,
  synchronous: string | undefined,
): Promise<void> {
  const pragma = (setting: string) =>
    whenUnlocked(timeout, () => client.execute({ sql: `pragma ${setting}`, bindings: [] }))
  await pragma('busy_timeout = 0')
  await pragma('foreign_keys = on')
  await pragma('journal_mode = wal').catch((error: { code?: string }) => {
    if (!error.code?.startsWith('SQLITE_READONLY')) throw error
  })
  if (synchronous) await pragma(synchronous)
}

/** Also gives the `synchronous` pragma that is still to run. The application's `prepareDatabase` may set its own. */
async function openClient(config: ConnectionConfig): Promise<[SqliteClient, string | undefined]> {
  const { database: file, synchronous, options = {} } = config
  const stated = synchronous && `synchronous = ${synchronous}`
  if (config.client === 'sqlite3') return [await openSqlite3(file!), stated ?? DURABLE]

  const prepare = options.prepareDatabase as Prepare | undefined
  let isSet = false
  const prepareDatabase: Prepare = (database) => {
    try {
      database.pragma(DURABLE)
      isSet = true
    } catch {
      // An encrypted file cannot be read until `prepare` has given its key.
    }
    return prepare!(database)
  }
  const client = await openBetterSqlite3(file!, prepare ? { ...options, prepareDatabase } : options)
  return [client, stated ?? (isSet ? undefined : DURABLE)]
}

/** TypeORM's statements wait for the lock as ours do. */
function waitingForLocks(runner: QueryRunner, timeout: number): QueryRunner {
  const query = Reflect.get(runner, 'query') as (...args: unknown[]) => Promise<unknown>
  return Object.assign(runner, {
    query(this: QueryRunner, ...args: unknown[]) {
      return whenUnlocked(timeout, () => query.apply(this, args))
    },
  })
}

/** A pool of one: work waits its turn, so that nobody joins a transaction that is not theirs. */
export async function open(config: ConnectionConfig): Promise<Pool> {
  const file = config.database!
  const { acquireTimeout } = poolSettings(config)
  if (file !== ':memory:') await mkdir(dirname(file), { recursive: true })
  const [client, synchronous] = await openClient(config)
  const { dataSource } = client
  await configure(client, acquireTimeout, synchronous).catch(async (error: unknown) => {
    await dataSource.destroy()
    throw error
  })

  const mutex = new Mutex(acquireTimeout)
  const session: Session = {
    runner: waitingForLocks(dataSource.createQueryRunner(), acquireTimeout),
    execute: (statement) => whenUnlocked(acquireTimeout, () => client.execute(statement)),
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
