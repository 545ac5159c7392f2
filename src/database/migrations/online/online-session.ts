import type { Connection } from '../../connection/connection.js'
import type { DatabaseManager } from '../../connection/database-manager.js'
import { liveStage, type Stage } from '../../schema/stage.js'
import { withShortTries } from '../lock-waiting.js'
import { withMigrationLock } from '../migration-lock.js'
import type { MigratorOptions } from '../migrator-types.js'
import { ProgressTable } from './progress.js'
import { StepRunner } from './step-runner.js'

export interface OnlineSession {
  stage: Stage
  table: ProgressTable
  runner: StepRunner
}

/**
 * Holds the session that online steps run on. It has a lock of its own, because the server goes on with the
 * statement of a process that was killed, and the history's lock may be in another database.
 */
export function withOnlineSession<T>(
  { database, connection, name }: { database: DatabaseManager; connection: Connection; name: string },
  options: MigratorOptions,
  work: (session: OnlineSession) => Promise<T>,
): Promise<T> {
  const locked = () =>
    withShortTries(connection, name, options, async (tries) => {
      const stage = await liveStage(connection)
      const table = new ProgressTable(connection, database.config.migrations.table)
      return work({ stage, table, runner: new StepRunner(stage, tries!, table) })
    })
  return withMigrationLock(connection, options, locked, 'espalier online migrations')
}
