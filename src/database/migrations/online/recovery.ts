import { EspalierError } from '../../../support/espalier-error.js'
import type { Connection } from '../../connection/connection.js'
import type { DatabaseManager } from '../../connection/database-manager.js'
import { describeChange } from '../../schema/changes.js'
import { dialectOf } from '../../schema/stage.js'
import type { History } from '../history.js'
import { asksForOnline, connectionOf, type MigrationTask } from '../migration-task.js'
import type { MigratorOptions } from '../migrator-types.js'
import { withOnlineSession } from './online-session.js'
import { type Progress, ProgressTable } from './progress.js'

/** What the command was asked to do. `fresh` has dropped the tables, so no migration is to go on from where it was. */
export type Purpose = MigrationTask['direction'] | 'fresh'

interface Surroundings {
  database: DatabaseManager
  home: Connection
  history: History
  options: MigratorOptions
}

/** Other migrations would change the tables under the steps that are on record. */
function assertResumable(
  progress: Progress,
  tasks: MigrationTask[],
  purpose: Purpose,
  table: ProgressTable,
): void {
  const { migration, direction, changes, done } = progress
  const own = tasks.find(({ name }) => name === migration)
  const heading = tasks[0]?.direction ?? purpose
  if (heading === direction && (!own || asksForOnline(own))) return
  throw new EspalierError(
    'E_MIGRATION_UNFINISHED',
    `${migration} stopped after these steps: ${changes.slice(0, done).map(describeChange).join('; ')}. ` +
      `Finish it with ${direction === 'up' ? 'migrate' : 'migrate:rollback'}, and keep its online = true until then. ` +
      `To give it up, undo those steps by hand, and delete its row from ${table.name}.`,
  )
}

async function recoverOn(
  connection: Connection,
  tasks: MigrationTask[],
  purpose: Purpose,
  surroundings: Surroundings,
) {
  const { database, history, options } = surroundings
  const table = new ProgressTable(connection, database.config.migrations.table)
  if (!(await dialectOf(connection)).online || !(await table.exists())) return

  const ran = new Set((await history.rows()).map(({ name }) => name))
  for (const { migration: name } of await table.all()) {
    await withOnlineSession({ database, connection, name }, options, async ({ runner }) => {
      // The session that had the lock may have moved on.
      const progress = await table.find(name)
      if (!progress) return
      await runner.settle(progress)
      const isInHistory = ran.has(name) === (progress.direction === 'up')
      if (purpose === 'fresh' || isInHistory || progress.done === 0) await table.remove(progress)
      else assertResumable(progress, tasks, purpose, table)
    })
  }
  await table.dropIfEmpty()
}

/** Finishes or clears the step at which an online migration was stopped, before any migration runs. */
export async function recover(
  tasks: MigrationTask[],
  purpose: Purpose,
  surroundings: Surroundings,
): Promise<void> {
  const { database, home } = surroundings
  const connections = new Set([home, ...tasks.map((task) => connectionOf(task, database, home))])
  for (const connection of connections) await recoverOn(connection, tasks, purpose, surroundings)
}
