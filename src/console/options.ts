import { type Command, InvalidArgumentError } from 'commander'

export const DATABASE_OPTION = [
  '--database <connection>',
  'use this connection instead of the default',
] as const

export function count(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text)
  throw new InvalidArgumentError('Give a whole number above zero.')
}

function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

/** The options that say which migrations a command takes, and for which database. */
export function withSource(command: Command): Command {
  return command
    .option(...DATABASE_OPTION)
    .option('--path <path>', 'take migrations from this folder or file; may be repeated', repeatable)
}
