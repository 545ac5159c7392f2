import { join } from 'node:path'
import type { Command } from 'commander'
import { loadEnv } from '../container/env-file.js'
import { EspalierError } from '../support/espalier-error.js'
import { importFolder } from '../support/modules.js'
import { applicationCode, applicationRoot } from './application-root.js'
import type { CommandContext, DeclaredCommand } from './command.js'

export function hasCommand(program: Command, name: string | undefined): boolean {
  return program.commands.some((command) =>
    [command.name(), ...command.aliases()].some((each) => each === name),
  )
}

function add(program: Command, { type, signature, description = '', options = {} }: DeclaredCommand): void {
  const [name] = signature.split(' ')
  if (hasCommand(program, name)) {
    throw new EspalierError(
      'E_COMMAND_CONFLICT',
      `${type.name} is named '${name}', as another command is. Rename it.`,
    )
  }
  const command = program.command(signature).helpGroup('This application:').description(description)
  for (const [flags, meaning] of Object.entries(options)) command.option(flags, meaning)

  command.action(async () => {
    const { withApplication } = await import('./project.js')
    const args = command.registeredArguments.map((argument, index) => [
      argument.name(),
      command.processedArgs[index],
    ])
    const context = { args: Object.fromEntries(args), options: command.opts() } as CommandContext
    const result = await withApplication((app) => app.make(type).handle(context))
    if (typeof result === 'number') process.exitCode = result
  })
}

/** Adds the commands in app/commands/. The application starts only when one of them runs. */
export async function addOwnCommands(program: Command): Promise<void> {
  loadEnv(applicationRoot())
  const exported = await importFolder(join(applicationCode(), 'app/commands'))
  if (exported.length === 0) return
  const { declaredCommand } = await import('./command.js')
  for (const declared of exported.flatMap((value) => declaredCommand(value) ?? [])) add(program, declared)
}
