import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Command, CommanderError } from 'commander'
import { messageOf } from '../support/espalier-error.js'
import { hasApplication } from './application-root.js'
import { ClassCommands } from './class-commands.js'
import { addApplicationCommands } from './commands/application.js'
import { addIdempotencyTable } from './commands/idempotency-table.js'
import { addCacheCommands } from './commands/cache.js'
import { addMaintenanceCommands } from './commands/maintenance.js'
import { addShowDatabase } from './commands/show-database.js'
import { addMakeAccounts } from './commands/make-accounts.js'
import { addMakeMigration } from './commands/make-migration.js'
import { addMakeStatement } from './commands/make-statement.js'
import { addMakeCommands } from './commands/make.js'
import { addMigrateCommands } from './commands/migrate.js'
import { addModelCheck } from './commands/model-check.js'
import { addNew } from './commands/new.js'
import { addOpenApi } from './commands/openapi.js'
import { addQueueCommands } from './commands/queue.js'
import { addSeed } from './commands/seed.js'
import { addSessionTable } from './commands/session-table.js'
import { addTokenTable } from './commands/token-table.js'
import { addTypesCommand } from './commands/types.js'
import { printError } from './output.js'
import { PACKAGE_ROOT } from './package-root.js'

/** Each adds its commands, and imports what they need only when one runs. */
const COMMAND_GROUPS = [
  addApplicationCommands,
  addOpenApi,
  addTypesCommand,
  addMaintenanceCommands,
  addMigrateCommands,
  addSeed,
  addShowDatabase,
  addModelCheck,
  addQueueCommands,
  addCacheCommands,
  addNew,
  addMakeCommands,
  addMakeAccounts,
  addMakeMigration,
  addMakeStatement,
  addSessionTable,
  addTokenTable,
  addIdempotencyTable,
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

async function run(argv: string[]): Promise<void> {
  const program = createProgram()
  const commands = new ClassCommands(program)
  const name = argv[2]
  const parse = async (): Promise<void> => {
    if (name === undefined) program.outputHelp()
    else await program.parseAsync(argv)
  }
  if (name === '--version') return parse()

  // A built-in command must run even when the application's own do not load.
  const isBuiltIn = commands.has(name)
  await commands.addFolder().catch((error: unknown) => {
    if (!isBuiltIn) throw error
  })
  if (commands.has(name) || !hasApplication()) return parse()

  // Only the providers know the other commands. They boot if one of those runs.
  const wantsHelp = name === undefined || ['help', '--help', '-h'].includes(name)
  const { registerApplication } = await import('./project.js')
  const registered = await registerApplication({ silent: wantsHelp }).catch((error: unknown) => {
    if (!wantsHelp) throw error
    process.stderr.write(
      `The commands of packages are not listed, as the application does not start: ${messageOf(error)}\n`,
    )
  })
  if (!registered) return parse()
  const { app } = registered
  try {
    commands.addRegistered(app, async (work) => {
      await registered.boot()
      return app.run(() => work(app))
    })
    await parse()
  } finally {
    await app.close()
  }
}

export async function main(argv: string[]): Promise<void> {
  // A reader such as `head` may leave early, which must not stop a migration halfway.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error
  })
  try {
    await run(argv)
  } catch (error) {
    if (!(error instanceof CommanderError)) printError(error)
    process.exitCode = error instanceof CommanderError ? error.exitCode : 1
  }
}
