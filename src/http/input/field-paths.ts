import {
  childOf,
  copyBranches,
  forgetPath,
  getPath,
  isBranch,
  setPath,
  splitPath,
} from '../../support/dot-path.js'
import type { Input } from './request-data.js'

/** The keys to each value that a name leads to. A name is a dot path with wildcards, or else a key as it was sent. */
export function locate(data: unknown, name: string): (readonly string[])[] {
  const search = (value: unknown, keys: readonly string[], depth: number): string[][] => {
    if (value === undefined) return []
    if (depth === keys.length) return [[]]
    if (!isBranch(value)) return []
    return (keys[depth] === '*' ? Object.keys(value) : [keys[depth]!]).flatMap((key) =>
      search(childOf(value, key), keys, depth + 1).map((rest) => [key, ...rest]),
    )
  }
  const found = search(data, splitPath(name), 0)
  return found.length === 0 && childOf(data, name) !== undefined ? [[name]] : found
}

/** One field, or with no name a copy of them all. A fallback that is a function is called for its value. */
export function readField(data: unknown, name: string | null | undefined, fallback: unknown): unknown {
  if (name == null) return Array.isArray(data) ? [...data] : { ...(data as Input) }
  let value = getPath(data, name)
  if (value === undefined) value = childOf(data, name)
  if (value !== undefined) return value
  return typeof fallback === 'function' ? fallback() : fallback
}

/** A copy with only these fields, of those that are there. */
export function pickFields(data: Input, names: string[]): Input {
  const picked: Input = {}
  for (const keys of names.flatMap((name) => locate(data, name)))
    setPath(picked, keys, copyBranches(keys.reduce<unknown>(childOf, data)))
  return picked
}

/** A copy without these fields. */
export function omitFields(data: Input, names: string[]): Input {
  const rest = copyBranches({ ...data })
  const unwanted = names.flatMap((name) => locate(rest, name).reverse())
  for (const keys of unwanted) forgetPath(rest, keys)
  return rest
}
