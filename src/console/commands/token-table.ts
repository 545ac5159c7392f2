import type { Command } from 'commander'
import { writeFiles } from '../write-files.js'

async function writeMigration({ force }: { force?: boolean }): Promise<void> {
  const { tableMigration } = await import('../table-migration.js')
  const { resolveAuthConfig, TOKENS_TABLE } = await import('../../auth/auth-config.js')
  const file = await tableMigration(TOKENS_TABLE, ({ auth }) => {
    const guards = Object.values(resolveAuthConfig(auth).guards).filter(({ driver }) => driver === 'token')
    const guard = guards.find(({ table, connection }) => table ?? connection)
    return { table: guard?.table ?? TOKENS_TABLE, connection: guard?.connection }
  })
  writeFiles([file], { force })
}

export function addTokenTable(program: Command): void {
  program
    .command('token:table')
    .helpGroup('Generators:')
    .description('write the migration for the table of personal access tokens')
    .option('--force', 'overwrite the migration if it is there')
    .action(writeMigration)
}
