import { childOf } from '../../support/dot-path.js'
import { FormFields } from './form-fields.js'
import type { Limits } from './limits.js'

/** The same body has already passed the framework's limits. */
const NO_LIMITS = { fields: Infinity, depth: Infinity } as Limits

/**
 * Nests names such as `tags[]` in place, where a parser has left them flat and the framework's own had nested them.
 * Gives whether there were any.
 */
export function nestFields(fields: Record<string, unknown>, ownReading: unknown): boolean {
  const flat = Object.keys(fields).filter(
    (name) => name.includes('[') && childOf(ownReading, name) === undefined,
  )
  if (flat.length === 0) return false

  const nested = new FormFields(NO_LIMITS)
  for (const name of flat) {
    for (const value of [fields[name]].flat()) nested.add(name, value)
    delete fields[name]
  }
  Object.assign(fields, nested.toObject())
  return true
}
