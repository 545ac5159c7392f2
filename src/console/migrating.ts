import type { DatabaseManager } from '../database/connection/database-manager.js'
import type { MigrationResult, MigratorOptions } from '../database/migrations/migrator-types.js'
import { Migrator } from '../database/migrations/migrator.js'
// TypeORM's migrations need the data source.
import '../database/orm/data-source.js'
import { confirmInProduction } from './confirm.js'
import { preview, printFindings, printStatus, progress } from './migration-report.js'
import { print } from './output.js'
import { withDatabase } from './project.js'
import { findSeeders, seed } from './seeding.js'
import { refreshInDevelopment } from './types/refresh.js'

export interface MigrationFlags {
  database?: string
  path?: string[]
  force?: boolean
  pretend?: boolean
  seed?: boolean
  seeder?: string
  /** In seconds. */
  lockTimeout?: number
}

export function migratorFor(
  flags: MigrationFlags,
  database: DatabaseManager,
  report?: MigratorOptions,
): Migrator {
  const tableLockTimeout = flags.lockTimeout && flags.lockTimeout * 1000
  return new Migrator(
    { connection: flags.database, paths: flags.path, tableLockTimeout, ...report },
    database,
  )
}

/** What the commands that migrate share: the question in production, the report, and seeding. */
export function runMigrator(
  command: string,
  flags: MigrationFlags,
  run: (migrator: Migrator) => Promise<MigrationResult[]>,
): Promise<void> {
  return withDatabase(async (database, app) => {
    const migrator = migratorFor(flags, database, flags.pretend ? preview : progress)
    if (!flags.pretend) await confirmInProduction(command, flags.force)
    const seeders =
      (flags.seed || flags.seeder) && !flags.pretend ? await findSeeders(database, flags.seeder) : []

    const results = await run(migrator)
    if (results.length === 0)
      print(/rollback|reset/.test(command) ? 'Nothing to roll back.' : 'Nothing to migrate.')
    if (app && !flags.pretend) await refreshInDevelopment(app)
    await seed(seeders, database, flags.database)
  })
}

export function showStatus(flags: MigrationFlags & { check?: boolean }): Promise<void> {
  return withDatabase(async (database) => {
    const statuses = await migratorFor(flags, database).status()
    printStatus(statuses)
    if (flags.check && statuses.some(({ status, unfinished }) => status !== 'ran' || unfinished))
      process.exitCode = 1
  })
}

export function checkMigrations(flags: MigrationFlags): Promise<void> {
  return withDatabase(async (database) => {
    const { pending, findings } = await migratorFor(flags, database).check()
    printFindings(pending, findings)
    if (findings.some(({ accepted }) => !accepted)) process.exitCode = 1
  })
}
