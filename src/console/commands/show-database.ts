import type { Command } from 'commander'
import type { ShowFlags } from '../database-report.js'

export function addShowDatabase(program: Command): void {
  program
    .command('db:show')
    .helpGroup('Database:')
    .description("list the database's tables, or one table's columns and keys")
    .argument('[table]', 'the table to describe')
    .option('--database <connection>', 'use this connection instead of the default')
    .option('--counts', "count each table's rows, which is slow on large ones")
    .option('--json', 'print JSON')
    .action(async (table: string | undefined, flags: ShowFlags) =>
      (await import('../database-report.js')).showDatabase(table, flags),
    )
}
