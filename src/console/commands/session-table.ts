import type { Command } from 'commander'
import { writeFiles } from '../write-files.js'

async function writeMigration({ force }: { force?: boolean }): Promise<void> {
  const { tableMigration } = await import('../table-migration.js')
  const { resolveSessionConfig } = await import('../../session/session-config.js')
  const file = await tableMigration('sessions', ({ session }) => {
    const { table, connection } = resolveSessionConfig(session)
    return { table, connection }
  })
  writeFiles([file], { force })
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
