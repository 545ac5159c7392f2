import { resolve } from 'node:path'
import type { Command } from 'commander'
import type { MigrationTarget } from '../migration-file.js'
import { writeFiles } from '../write-files.js'

export function addMakeMigration(program: Command): void {
  program
    .command('make:migration')
    .helpGroup('Generators:')
    .description('write a new migration')
    .argument('<name>', 'what it does: CreateUsersTable, or add_votes_to_users_table')
    .option('--create <table>', 'the table to create, when the name does not tell')
    .option('--table <table>', 'the table to change, when the name does not tell')
    .option('--path <folder>', 'write it to this folder')
    .action(async (name: string, flags: MigrationTarget & { path?: string }) => {
      const [{ migrationFolders }, { migrationFile }] = await Promise.all([
        import('../project.js'),
        import('../migration-file.js'),
      ])
      const usual = await migrationFolders()
      writeFiles([migrationFile(name, [flags.path ? resolve(flags.path) : usual[0], ...usual], flags)])
    })
}
