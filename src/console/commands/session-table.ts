import { join, resolve } from 'node:path'
import type { Command } from 'commander'
import { writeFiles } from '../write-files.js'

const TITLE = 'create_sessions_table'

async function writeMigration({ force }: { force?: boolean }): Promise<void> {
  const { findDatabase } = await import('../project.js')
  const { renderTemplate } = await import('../templates.js')
  const { listMigrations, nextMigrationName } = await import('../../database/migrations/migration-files.js')
  const { loadConfigFiles } = await import('../../foundation/config/load-config.js')
  const { resolveSessionConfig } = await import('../../session/session-config.js')

  const folder = (await findDatabase())?.config.migrations.directory ?? resolve('database/migrations')
  const { table, connection } = resolveSessionConfig((await loadConfigFiles(process.cwd())).session)
  const existing = listMigrations([folder]).find(({ name }) => name.endsWith(TITLE))
  const path = existing?.path ?? join(folder, `${nextMigrationName(TITLE, [folder])}.ts`)
  writeFiles([{ path, content: renderTemplate('migration/sessions.ts', { table, connection }) }], { force })
}

export function addSessionTable(program: Command): void {
  program
    .command('session:table')
    .alias('make:session-table')
    .helpGroup('Generators:')
    .description("write the migration for the database session driver's table")
    .option('--force', 'overwrite the migration if it is there')
    .action(writeMigration)
}
