import { join } from 'node:path'
import type { Command } from 'commander'
import { type CommandContext, type DeclaredCommand, declaredCommand } from '../container/command.js'
import { loadEnv } from '../container/env-file.js'
import type { Application } from '../foundation/application.js'
import { EspalierError } from '../support/espalier-error.js'
import { importFolder, listModules } from '../support/modules.js'
import type { Awaitable } from '../support/types.js'
import { applicationCode, applicationRoot } from './application-root.js'

/** Runs a command's work in the started application. */
export type InApplication = <T>(work: (app: Application) => Awaitable<T>) => Promise<T>

function commandsAmong(classes: unknown[]): DeclaredCommand[] {
  return classes.flatMap((value) => declaredCommand(value) ?? [])
}

function nameOf({ signature }: DeclaredCommand): string {
  return signature.split(' ')[0]!
}

function conflict(declared: DeclaredCommand, rival: string): EspalierError {
  return new EspalierError(
    'E_COMMAND_CONFLICT',
    `${declared.type.name} is named '${nameOf(declared)}', as ${rival} is. Rename it.`,
  )
}

/** The commands that are classes: the application's own, and those that its providers add. */
export class ClassCommands {
  readonly #program: Command
  readonly #own = new Map<string, DeclaredCommand>()
  readonly #added = new Map<string, DeclaredCommand>()

  constructor(program: Command) {
    this.#program = program
  }

  /** Whether there is a command of this name, of any kind. */
  has(name: string | undefined): boolean {
    return this.#find(name) !== undefined
  }

  /** Adds the commands in app/commands/. The application starts only when one of them runs. */
  async addFolder(): Promise<void> {
    const folder = join(applicationCode(), 'app/commands')
    if (listModules(folder).length === 0) return
    loadEnv(applicationRoot())
    const inApplication: InApplication = async (work) => (await import('./project.js')).withApplication(work)
    for (const declared of commandsAmong(await importFolder(folder))) this.#addOwn(declared, inApplication)
  }

  /** Adds the commands of an application whose providers have registered. */
  addRegistered(app: Application, inApplication: InApplication): void {
    for (const declared of commandsAmong(app.ownClasses)) this.#addOwn(declared, inApplication)
    for (const declared of commandsAmong(app.additions.classes)) {
      const name = nameOf(declared)
      if (this.#own.has(name)) continue
      if (this.has(name)) throw conflict(declared, this.#added.get(name)?.type.name ?? 'a built-in command')
      this.#added.set(name, declared)
      this.#define(declared, 'Added by providers:', inApplication)
    }
  }

  #addOwn(declared: DeclaredCommand, inApplication: InApplication): void {
    const name = nameOf(declared)
    const rival = this.#own.get(name)
    if (rival === declared) return
    if (rival) throw conflict(declared, rival.type.name)
    this.#own.set(name, declared)
    this.#removeBuiltIn(name)
    this.#define(declared, 'This application:', inApplication)
  }

  /** Commander has no method for this, but gives out the lists themselves. */
  #removeBuiltIn(name: string): void {
    const builtIn = this.#find(name)
    if (!builtIn) return
    const commands = this.#program.commands as Command[]
    if (builtIn.name() === name) commands.splice(commands.indexOf(builtIn), 1)
    else builtIn.aliases().splice(builtIn.aliases().indexOf(name), 1)
  }

  #find(name: string | undefined): Command | undefined {
    return this.#program.commands.find((command) =>
      [command.name(), ...command.aliases()].some((each) => each === name),
    )
  }

  #define(declared: DeclaredCommand, heading: string, inApplication: InApplication): void {
    const { type, signature, description = '', options = {} } = declared
    const command = this.#program.command(signature).helpGroup(heading).description(description)
    for (const [flags, meaning] of Object.entries(options)) command.option(flags, meaning)

    command.action(async () => {
      const args = command.registeredArguments.map((argument, index) => [
        argument.name(),
        command.processedArgs[index],
      ])
      const context = { args: Object.fromEntries(args), options: command.opts() } as CommandContext
      const result = await inApplication((app) => app.make(type).handle(context))
      if (typeof result === 'number') process.exitCode = result
    })
  }
}
