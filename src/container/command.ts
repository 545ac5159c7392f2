import { serviceDecorator } from './decorators.js'
import type { Awaitable, Constructor } from '../support/types.js'

export interface CommandContext {
  /** By their names in the signature. One written `<names...>` is a list. */
  args: Record<string, string | string[] | undefined>
  /** By their long names, in camel case. One that takes no value is `true`. */
  options: Record<string, string | string[] | boolean | undefined>
}

interface CommandOptions {
  description?: string
  /** Each option's description, by its flags: `{ '-q, --queue <name>': 'the queue to use' }`. */
  options?: Record<string, string>
}

/** `handle` may return an exit code. */
type CommandClass = Constructor<{ handle(context: CommandContext): Awaitable<unknown> }>

export interface DeclaredCommand extends CommandOptions {
  type: CommandClass
  signature: string
}

const declared = new WeakMap<object, DeclaredCommand>()

/** Marks a class as a command of `elegant`. The signature is 'mail:send <user> [note]'. */
export function Command(signature: string, options: CommandOptions = {}): (target: CommandClass) => void {
  return serviceDecorator((type) => declared.set(type, { ...options, signature, type: type as CommandClass }))
}

export function declaredCommand(value: unknown): DeclaredCommand | undefined {
  return declared.get(value as object)
}
