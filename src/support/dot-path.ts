import { isPlainObject } from './types.js'

/** `'user.address.city'`, with `\.` for a dot inside a key; or the keys themselves. */
export type Path = string | readonly string[]

type Branch = Record<string, unknown> | unknown[]

const INDEX = /^(?:0|[1-9]\d*)$/

export function splitPath(path: Path): readonly string[] {
  if (typeof path !== 'string') return path
  if (!path.includes('\\')) return path.split('.')
  const keys = ['']
  for (const [, escaped, plain] of path.matchAll(/\\([.\\])|(.)/gs)) {
    if (plain === '.') keys.push('')
    else keys[keys.length - 1] += (escaped ?? plain)!
  }
  return keys
}

export function joinPath(keys: readonly string[]): string {
  return keys.map((key) => (/[.\\]/.test(key) ? key.replace(/[.\\]/g, '\\$&') : key)).join('.')
}

export function isBranch(value: unknown): value is Branch {
  return Array.isArray(value) || isPlainObject(value)
}

/** What an object or a list itself holds under one key: never an inherited member, nor a list's `length`. */
export function childOf(parent: unknown, key: string): unknown {
  if (typeof parent !== 'object' || parent === null || !Object.hasOwn(parent, key)) return undefined
  return key === 'length' && Array.isArray(parent) ? undefined : (parent as Record<string, unknown>)[key]
}

/** The value at a path. Each `*` stands for every child, and the matches form one list, with null for a miss. */
export function getPath(target: unknown, path: Path, fallback?: unknown): unknown {
  const keys = splitPath(path)
  let value = target
  for (let depth = 0; depth < keys.length; depth++) {
    if (keys[depth] === '*') return isBranch(value) ? collect(value, keys.slice(depth + 1)) : fallback
    value = childOf(value, keys[depth]!)
  }
  return value === undefined ? fallback : value
}

function collect(parent: Branch, rest: readonly string[]): unknown[] {
  const children = Object.values(parent)
  return rest.includes('*')
    ? children.flatMap((child) => getPath(child, rest, []))
    : children.map((child) => getPath(child, rest, null))
}

/** Whether a value, null included, is at this path. Here, and when writing, `*` is an ordinary key. */
export function hasPath(target: unknown, path: Path): boolean {
  return splitPath(path).reduce(childOf, target) !== undefined
}

/**
 * Writes in place, making what is missing on the way. A list that is given a name or a gap becomes an object.
 * A path that spells a prototype writes nothing.
 */
export function setPath(target: Record<string, unknown>, path: Path, value: unknown): void {
  const keys = splitPath(path)
  if (keys.length === 0 || spellsPrototype(keys)) return
  let parent = target
  for (let depth = 1; depth < keys.length; depth++) {
    const key = keys[depth - 1]!
    parent = parent[key] = branchFor(childOf(parent, key), keys[depth]!) as Record<string, unknown>
  }
  parent[keys.at(-1)!] = value
}

export function spellsPrototype(keys: readonly string[]): boolean {
  return keys.some(
    (key, at) => key === '__proto__' || (key === 'prototype' && keys[at - 1] === 'constructor'),
  )
}

function branchFor(existing: unknown, key: string): Branch {
  if (isPlainObject(existing)) return existing
  const list = Array.isArray(existing) ? (existing as unknown[]) : []
  return INDEX.test(key) && Number(key) <= list.length ? list : Object.fromEntries(Object.entries(list))
}

/** Removes in place. Other paths keep their meaning, so a list that is left with a gap becomes an object. */
export function forgetPath(target: Record<string, unknown>, path: Path): void {
  const keys = splitPath(path)
  const key = keys.at(-1)
  const parentKeys = keys.slice(0, -1)
  const parent = parentKeys.reduce<unknown>(childOf, target)
  if (key === undefined || !isBranch(parent) || childOf(parent, key) === undefined) return
  if (!Array.isArray(parent)) delete parent[key]
  else if (Number(key) === parent.length - 1) parent.pop()
  else setPath(target, parentKeys, Object.fromEntries(Object.entries(parent).filter(([at]) => at !== key)))
}

/** A copy of the lists and plain objects in a value, to change freely. Files, dates and the like are shared. */
export function copyBranches<T>(value: T): T {
  if (Array.isArray(value)) return value.map(copyBranches) as T
  if (!isPlainObject(value)) return value
  const copy: Record<string, unknown> = {}
  for (const key of Object.keys(value)) if (key !== '__proto__') copy[key] = copyBranches(value[key])
  return copy as T
}
