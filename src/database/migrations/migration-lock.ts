import { setTimeout } from 'node:timers/promises'
import { EspalierError } from '../../support/espalier-error.js'
import type { Connection } from '../connection/connection.js'
import { hold } from '../schema/sessions.js'
import { dialectOf, sessionOf } from '../schema/stage.js'
import type { MigratorOptions } from './migrator-types.js'

const POLL_INTERVAL = 100
const TEN_MINUTES = 600_000

/** Runs the work on one session, while no other process migrates this database. */
export function withMigrationLock<T>(
  connection: Connection,
  options: MigratorOptions,
  work: () => Promise<T>,
  name: string = 'espalier migrations',
): Promise<T> {
  const { lockTimeout = TEN_MINUTES } = options
  return hold(connection, async () => {
    const dialect = await dialectOf(connection)
    const lock = dialect.lock(sessionOf(connection), name, connection.config)
    // A session that waited inside a statement would block CREATE INDEX CONCURRENTLY in the holder.
    for (let waited = 0; !(await lock.tryAcquire()); waited += POLL_INTERVAL) {
      if (waited >= lockTimeout) {
        const problem = `Another process has been migrating '${connection.name}' for over ${lockTimeout} ms. Let it finish, or stop it.`
        throw new EspalierError('E_MIGRATION_LOCKED', problem)
      }
      if (waited === 0) options.onWait?.()
      await setTimeout(POLL_INTERVAL)
    }
    try {
      return await work()
    } finally {
      // This fails only when the session is gone, and the lock with it.
      await lock.release().catch(() => undefined)
    }
  })
}
