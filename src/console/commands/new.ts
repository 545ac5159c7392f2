import { type Command, Option } from 'commander'
import { ENGINES } from '../generators/application/engines.js'
import type { NewFlags } from '../generators/application/new-application.js'

export function addNew(program: Command): void {
  program
    .command('new')
    .helpGroup('Generators:')
    .description('write and install a new application')
    .argument('[folder]', 'where it goes; the last part is its name')
    .addOption(
      new Option('--database <engine>', 'the engine (default: sqlite)').choices(Object.keys(ENGINES)),
    )
    .option('--teams', 'add teams, with roles, invitations and a switcher')
    .option('--package <source>', 'take Espalier from this tarball, git URL or checkout (default: this copy)')
    .option('--no-install', 'only write the files')
    .action(async (folder: string | undefined, flags: NewFlags) => {
      const { newApplication } = await import('../generators/application/new-application.js')
      await newApplication(folder, flags)
    })
}
