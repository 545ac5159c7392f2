import { type Command, Option } from 'commander'

interface TypesFlags {
  check?: boolean
  dev?: boolean
  generated?: string[]
}

async function run({ check, dev, generated }: TypesFlags): Promise<void> {
  if (dev) return (await import('../types/refresh.js')).refreshForDevServer()
  if (generated) return (await import('../types/refresh.js')).refreshForGenerated(generated)
  const { checkTypes, generateTypes } = await import('../types/generate.js')
  return check ? checkTypes() : generateTypes()
}

export function addTypesCommand(program: Command): void {
  program
    .command('types:generate')
    .helpGroup('Application:')
    .description('write espalier-types.d.ts from the tables, routes, views and policies')
    .option('--check', 'write nothing, and exit with 1 if the file is out of date')
    .addOption(new Option('--dev', 'as `elegant dev` runs it').hideHelp())
    .addOption(new Option('--generated <paths...>', 'as a generator runs it').hideHelp())
    .action(run)
}
