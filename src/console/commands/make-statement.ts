import { type Command, Option } from 'commander'
import { repeatable } from '../options.js'
import type { StatementFlags } from '../statements.js'

export function addMakeStatement(program: Command): void {
  program
    .command('make:statement')
    .helpGroup('Generators:')
    .description('print the SQL of migrations, without running it')
    .option('-m, --migration <name>', 'only this migration: its name, or its model, such as User')
    .addOption(new Option('-o, --outputFile <file>', 'write the SQL to this file').conflicts('outputDir'))
    .option('-p, --outputDir <folder>', 'write the SQL to <name>.sql in this folder')
    .option('-f, --force', 'create a missing folder, and overwrite an existing file')
    .option('--database <connection>', 'use this connection instead of the default')
    .option('--path <path>', 'take migrations from this folder or file; may be repeated', repeatable)
    .action(async (flags: StatementFlags) => (await import('../statements.js')).makeStatement(flags))
}
