import { didYouMean } from '../support/did-you-mean.js'
import { EspalierError } from '../support/espalier-error.js'
import { isPlainObject } from '../support/types.js'

/** A section of the configuration as a user writes it: every setting may be left out. */
export type Settings<T> = {
  [Key in keyof T]?: T[Key] extends readonly unknown[] | ((...args: never[]) => unknown)
    ? T[Key]
    : T[Key] extends object
      ? Settings<T[Key]>
      : T[Key]
}

export function invalidSetting(path: string, problem: string): EspalierError {
  return new EspalierError('E_INVALID_CONFIG', `The setting ${path} ${problem}`)
}

function kindOf(value: unknown): string {
  if (value === null || Number.isNaN(value)) return String(value)
  if (Array.isArray(value)) return 'a list'
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`
}

/**
 * Lays a user's settings over the defaults, and refuses an unknown name or a value of another kind.
 * A default of `undefined` takes any value, and one of `{}` takes any names.
 */
export function resolveSettings<T>(path: string, defaults: T, given: unknown): T {
  if (given === undefined) return defaults
  if (defaults === undefined) return given as T
  if (kindOf(given) !== kindOf(defaults)) {
    throw invalidSetting(
      path,
      `must be ${kindOf(defaults)}, but is ${kindOf(given)}. Correct it in config/ or in createApp().`,
    )
  }
  const names = isPlainObject(defaults) ? Object.keys(defaults) : []
  if (names.length === 0) return given as T

  const settings = { ...defaults } as Record<string, unknown>
  for (const [name, value] of Object.entries(given as object)) {
    if (!names.includes(name)) {
      throw invalidSetting(
        `${path}.${name}`,
        `does not exist.${didYouMean(name, names)} ${path} has: ${names.join(', ')}.`,
      )
    }
    settings[name] = resolveSettings(`${path}.${name}`, settings[name], value)
  }
  return settings as T
}
