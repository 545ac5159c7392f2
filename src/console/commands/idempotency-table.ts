import type { Command } from 'commander'
import { writeFiles } from '../write-files.js'

async function writeMigration({ force }: { force?: boolean }): Promise<void> {
  const { tableMigration } = await import('../table-migration.js')
  const { resolveIdempotencyConfig } = await import('../../idempotency/idempotency-config.js')
  const file = await tableMigration('idempotency_keys', ({ idempotency }) =>
    resolveIdempotencyConfig(idempotency),
  )
  writeFiles([file], { force })
}

export function addIdempotencyTable(program: Command): void {
  program
    .command('idempotency:table')
    .helpGroup('Generators:')
    .description("write the migration for the idempotent middleware's table")
    .option('--force', 'overwrite the migration if it is there')
    .action(writeMigration)
}
