import { currentContainer } from '../../container/scope.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { DatabaseConfig } from './database-config.js'
import { DatabaseManager, type DatabaseOptions } from './database-manager.js'

let standalone: DatabaseManager | undefined

/** The running application's databases, or else those of `DB.connect()`. */
export function currentDatabase(): DatabaseManager {
  const container = currentContainer()
  if (container?.bound(DatabaseManager)) return container.make(DatabaseManager)
  if (standalone) return standalone
  throw new EspalierError(
    'E_NO_DATABASE',
    'No database is configured. Add an ormconfig.ts to the application, or call await DB.connect(config) first.',
  )
}

export async function connectStandalone(
  config: DatabaseConfig,
  options?: DatabaseOptions,
): Promise<DatabaseManager> {
  const manager = new DatabaseManager(config, options)
  await manager.connection().open()
  const previous = standalone
  standalone = manager
  await previous?.close()
  return manager
}

export async function closeStandalone(): Promise<void> {
  const closing = standalone
  await closing?.close()
  if (standalone === closing) standalone = undefined
}
