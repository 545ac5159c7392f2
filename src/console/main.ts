import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Command, CommanderError } from 'commander'
import { addOwnCommands, hasCommand } from './own-commands.js'
import { addApplicationCommands } from './commands/application.js'
import { addMaintenanceCommands } from './commands/maintenance.js'
import { addShowDatabase } from './commands/show-database.js'
import { addMakeMigration } from './commands/make-migration.js'
import { addMakeStatement } from './commands/make-statement.js'
import { addMakeCommands } from './commands/make.js'
import { addMigrateCommands } from './commands/migrate.js'
import { addModelCheck } from './commands/model-check.js'
import { addNew } from './commands/new.js'
import { addOpenApi } from './commands/openapi.js'
import { addSeed } from './commands/seed.js'
import { addSessionTable } from './commands/session-table.js'
import { addTokenTable } from './commands/token-table.js'
import { printError } from './output.js'
import { PACKAGE_ROOT } from './package-root.js'

/** Each adds its commands, and imports what they need only when one runs. */
const COMMAND_GROUPS = [
  addApplicationCommands,
  addOpenApi,
  addMaintenanceCommands,
  addMigrateCommands,
  addSeed,
  addShowDatabase,
  addModelCheck,
  addNew,
  addMakeCommands,
  addMakeMigration,
  addMakeStatement,
  addSessionTable,
  addTokenTable,
]

function createProgram(): Command {
  const manifest = readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')
  const program = new Command('elegant')
    .description('The command line of Espalier. Run it in the folder of your application.')
    .version((JSON.parse(manifest) as { version: string }).version)
    .showHelpAfterError('Add --help to see the commands and their options.')
    .exitOverride()
  for (const addTo of COMMAND_GROUPS) addTo(program)
  return program
}

export async function main(argv: string[]): Promise<void> {
  // A reader such as `head` may leave early, which must not stop a migration halfway.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error
  })
  try {
    const program = createProgram()
    // A built-in command must run even when the application's own do not load.
    if (argv[2] !== '--version' && !hasCommand(program, argv[2])) await addOwnCommands(program)
    if (argv.length > 2) await program.parseAsync(argv)
    else program.outputHelp()
  } catch (error) {
    if (!(error instanceof CommanderError)) printError(error)
    process.exitCode = error instanceof CommanderError ? error.exitCode : 1
  }
}
