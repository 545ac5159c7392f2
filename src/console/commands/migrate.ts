import type { Command } from 'commander'
import type { MigrationResult } from '../../database/migrations/migrator-types.js'
import type { Migrator } from '../../database/migrations/migrator.js'
import { FORCE_OPTION } from '../confirm.js'
import type { MigrationFlags } from '../migrating.js'
import { count, withSource } from '../options.js'

const PRETEND_OPTION = ['--pretend', 'show the SQL, and write nothing'] as const
const EACH_ITS_BATCH = ['--step', 'give each migration a batch of its own'] as const

function withSeeding(command: Command): Command {
  return command
    .option('--seed', 'run the seeders afterwards')
    .option('--seeder <class>', 'run this seeder afterwards')
}

function withCounts(command: Command): Command {
  return command
    .option('--step <count>', 'undo this many migrations', count)
    .option('--batches <count>', 'undo this many batches', count)
}

export function addMigrateCommands(program: Command): void {
  const add = (
    name: string,
    description: string,
    run: (migrator: Migrator, flags: object) => Promise<MigrationResult[]>,
  ) =>
    withSource(program.command(name).description(description))
      .option(...FORCE_OPTION)
      .option('--lock-timeout <seconds>', 'give up after waiting this long for a table (default: 300)', count)
      .action(async (flags: MigrationFlags) => {
        const { runMigrator } = await import('../migrating.js')
        await runMigrator(name, flags, (migrator) => run(migrator, flags))
      })

  program.commandsGroup('Database:')
  withSeeding(add('migrate', 'run the pending migrations', (migrator, flags) => migrator.migrate(flags)))
    .option(...PRETEND_OPTION)
    .option(...EACH_ITS_BATCH)

  withSource(program.command('migrate:status').description('show which migrations have run'))
    .option('--check', 'exit with 1 if any is pending, unfinished, edited or missing')
    .action(async (flags: MigrationFlags) => (await import('../migrating.js')).showStatus(flags))

  withSource(
    program
      .command('migrate:check')
      .description('show which pending steps would block writes, lose data or break running code'),
  ).action(async (flags: MigrationFlags) => (await import('../migrating.js')).checkMigrations(flags))

  withCounts(
    add('migrate:rollback', 'undo the last batch of migrations', (migrator, flags) =>
      migrator.rollback(flags),
    ),
  )
    .option('--batch <number>', 'undo the batch with this number', count)
    .option(...PRETEND_OPTION)

  add('migrate:reset', 'undo every migration', (migrator, flags) => migrator.reset(flags)).option(
    ...PRETEND_OPTION,
  )

  withSeeding(
    withCounts(
      add('migrate:refresh', 'undo every migration, then migrate', (migrator, flags) =>
        migrator.refresh(flags),
      ),
    ),
  )

  withSeeding(
    add('migrate:fresh', 'drop every table, then migrate', (migrator, flags) => migrator.fresh(flags)),
  ).option(...EACH_ITS_BATCH)
}
