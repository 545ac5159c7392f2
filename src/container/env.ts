import { EspalierError } from '../support/espalier-error.js'

const BOOLEANS = new Map([
  ...['true', '1', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', '0', 'no', 'off'].map((word) => [word, false] as const),
])

function read<T>(
  name: string,
  fallback: T | undefined,
  expected: string,
  parse: (text: string) => T | undefined,
): T {
  const text = env.optional(name)
  if (text === undefined) {
    if (fallback !== undefined) return fallback
    throw new EspalierError('E_MISSING_ENV', `${name} is not set. Add it to .env or to the environment.`)
  }
  const value = parse(text)
  if (value !== undefined) return value
  throw new EspalierError(
    'E_INVALID_ENV',
    `${name} is '${text}', but must be ${expected}. Correct it in .env or in the environment.`,
  )
}

/** Reads an environment variable, for config files. With no fallback it is required; an empty one counts as unset. */
export function env(name: string, fallback?: string): string {
  return read(name, fallback, 'text', (text) => text)
}

env.optional = (name: string): string | undefined => process.env[name] || undefined

env.number = (name: string, fallback?: number): number =>
  read(name, fallback, 'a number', (text) => (/^\s*-?\d+(\.\d+)?\s*$/.test(text) ? Number(text) : undefined))

env.boolean = (name: string, fallback?: boolean): boolean =>
  read(name, fallback, 'true or false', (text) => BOOLEANS.get(text.trim().toLowerCase()))

env.oneOf = <const T extends string>(name: string, choices: readonly T[], fallback?: NoInfer<T>): T =>
  read(name, fallback, `one of ${choices.join(', ')}`, (text) => choices.find((choice) => choice === text))
