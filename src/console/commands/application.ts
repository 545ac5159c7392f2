import type { Command } from 'commander'
import type { KeyFlags } from '../app-key.js'
import type { RouteFlags } from '../route-list.js'

export function addApplicationCommands(program: Command): void {
  const command = (name: string): Command => program.command(name).helpGroup('Application:')

  command('dev')
    .description('run server.ts, and restart it whenever its source or .env is saved')
    .action(async () => (await import('../dev-server.js')).runDevServer())

  command('route:list')
    .description('list the routes, with their names and middleware')
    .option('--path <text>', 'only routes whose path has this text')
    .option('--json', 'print JSON')
    .action(async (flags: RouteFlags) => (await import('../route-list.js')).listRoutes(flags))

  command('key:generate')
    .description('write a new APP_KEY to .env')
    .option('--show', 'print a key, and write nothing')
    .option('--if-missing', 'do nothing when there is a key')
    .option('-f, --force', 'replace the key, and keep the old one in APP_PREVIOUS_KEYS')
    .action(async (flags: KeyFlags) => (await import('../app-key.js')).generateKey(flags))

  command('repl')
    .alias('tinker')
    .description('open a prompt with the application and its models loaded')
    .action(async () => (await import('../repl.js')).openRepl())
}
