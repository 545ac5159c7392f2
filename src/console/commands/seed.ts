import type { Command } from 'commander'
import { confirmInProduction, FORCE_OPTION } from '../confirm.js'
import { DATABASE_OPTION } from '../options.js'

export function addSeed(program: Command): void {
  program
    .command('db:seed')
    .helpGroup('Database:')
    .description('fill the database by running seeders')
    .argument('[class]', 'the seeder to run (default: DatabaseSeeder)')
    .option('--class <class>', 'the same as the argument')
    .option(...DATABASE_OPTION)
    .option(...FORCE_OPTION)
    .action(
      async (name: string | undefined, flags: { class?: string; database?: string; force?: boolean }) => {
        const [{ withDatabase }, { findSeeders, seed }] = await Promise.all([
          import('../project.js'),
          import('../seeding.js'),
        ])
        await withDatabase(async (database) => {
          await confirmInProduction('db:seed', flags.force)
          await seed(await findSeeders(database, name ?? flags.class), database, flags.database)
        })
      },
    )
}
