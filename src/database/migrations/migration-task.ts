import type { Awaitable } from '../../support/types.js'
import type { Connection } from '../connection/connection.js'
import type { DatabaseManager } from '../connection/database-manager.js'
import type { Journal } from '../schema/journal.js'
import type { Migration } from './migration.js'
import type { MigrationResult } from './migrator-types.js'

export interface MigrationTask {
  name: string
  path: string
  direction: MigrationResult['direction']
  migration: Migration
  work(): Awaitable<unknown>
  /** Writes the outcome to the history. */
  record(journal: Journal): Promise<void>
}

/** @param home The connection that holds the history. */
export function connectionOf(
  { migration }: Pick<MigrationTask, 'migration'>,
  database: DatabaseManager,
  home: Connection,
): Connection {
  return database.connection(migration.connection ?? migration.$connection ?? home.name)
}

/** `Migration` does not declare the member, so that a subclass with another use for the name still compiles. */
export function asksForOnline({ migration }: Pick<MigrationTask, 'migration'>): boolean {
  return (migration as { online?: unknown }).online === true
}
