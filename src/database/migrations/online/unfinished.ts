import type { Connection } from '../../connection/connection.js'
import type { DatabaseManager } from '../../connection/database-manager.js'
import { isOnDisk } from '../../schema/dry-run.js'
import { loadMigration, type MigrationFile } from '../migration-files.js'
import { asksForOnline, connectionOf } from '../migration-task.js'
import { type Progress, ProgressTable } from './progress.js'

/** The connections that may hold an online migration's progress. Any other need not be reachable. */
async function connectionsToAsk(
  files: MigrationFile[],
  database: DatabaseManager,
  home: Connection,
): Promise<Set<Connection>> {
  const connections = new Set([home])
  if (Object.keys(database.config.connections).length === 1) return connections
  for (const file of files) {
    // A file that does not load is for `migrate` to report.
    const migration = await loadMigration(file).catch(() => undefined)
    if (migration && asksForOnline({ migration }))
      connections.add(connectionOf({ migration }, database, home))
  }
  return connections
}

/** The direction of each online migration that has begun and not ended, by its name. It changes nothing. */
export async function unfinishedRuns(
  files: MigrationFile[],
  database: DatabaseManager,
  home: Connection,
): Promise<Map<string, Progress['direction']>> {
  const runs = new Map<string, Progress['direction']>()
  for (const connection of await connectionsToAsk(files, database, home)) {
    if (!isOnDisk(connection)) continue
    const table = new ProgressTable(connection, database.config.migrations.table)
    for (const { migration, direction } of await table.all()) runs.set(migration, direction)
  }
  return runs
}
