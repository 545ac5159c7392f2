import { type Command, Option } from 'commander'
import { withSource } from '../options.js'
import type { StatementFlags } from '../statements.js'

export function addMakeStatement(program: Command): void {
  withSource(program.command('make:statement'))
    .helpGroup('Generators:')
    .description('print the SQL of migrations, without running it')
    .option('-m, --migration <name>', 'only this migration: its name, or its model, such as User')
    .addOption(new Option('-o, --outputFile <file>', 'write the SQL to this file').conflicts('outputDir'))
    .option('-p, --outputDir <folder>', 'write the SQL to <name>.sql in this folder')
    .option('-f, --force', 'create a missing folder, and overwrite an existing file')
    .action(async (flags: StatementFlags) => (await import('../statements.js')).makeStatement(flags))
}
