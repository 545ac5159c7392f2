import { randomBytes } from 'node:crypto'
import { childOf, forgetPath, hasPath, type Path, joinPath, setPath, splitPath } from '../support/dot-path.js'
import { isPlainObject } from '../support/types.js'
import { invalidValue } from './errors.js'
import { emptyRecord, parseRecord, type SessionData, type SessionRecord } from './record.js'
import { copyValue } from './values.js'

/** One thing that a request did. It is applied to the request's copy, and later to whatever is stored by then. */
export type Change = (record: SessionRecord) => void

function keyOf(path: Path): string {
  return joinPath(splitPath(path))
}

/** Here `*` is an ordinary key, as it is when writing. */
export function valueAt(data: SessionData, path: Path): unknown {
  return splitPath(path).reduce<unknown>(childOf, data)
}

/** What is written or removed on purpose no longer ends with an earlier flash. */
function unflash({ flash }: SessionRecord, key: string): void {
  for (const flashed of flash.keys())
    if (flashed === key || flashed.startsWith(`${key}.`)) flash.delete(flashed)
}

export function put(path: Path, value: unknown): Change {
  if (value === undefined) return forget(path)
  const key = keyOf(path)
  const kept = copyValue(value, key)
  return (record) => {
    setPath(record.data, path, copyValue(kept, key))
    unflash(record, key)
  }
}

export function forget(path: Path): Change {
  return (record) => {
    forgetPath(record.data, path)
    unflash(record, keyOf(path))
  }
}

/** Makes an empty object or list, unless a parallel request has made one. */
export function ensure(path: Path, kind: 'object' | 'list'): Change {
  const isKind = kind === 'list' ? Array.isArray : isPlainObject
  return ({ data }) => {
    if (!isKind(valueAt(data, path))) setPath(data, path, kind === 'list' ? [] : {})
  }
}

export function push(path: Path, value: unknown): Change {
  const key = keyOf(path)
  const kept = copyValue(value, key)
  return ({ data }) => {
    const list = valueAt(data, path) ?? []
    if (Array.isArray(list)) {
      list.push(copyValue(kept, key))
      return setPath(data, path, list)
    }
    // A list that has lost an item from its middle is an object with numbers for keys.
    if (!isPlainObject(list) || !Object.keys(list).every((index) => /^\d+$/.test(index))) {
      throw invalidValue(key, 'is not a list, so nothing can be pushed onto it. Use put() to replace it.')
    }
    list[Number(Object.keys(list).at(-1) ?? -1) + 1] = copyValue(kept, key)
  }
}

function toNumber(value: unknown): number {
  return typeof value === 'number' || (typeof value === 'string' && value.trim()) ? Number(value) : NaN
}

export function increment(path: Path, amount: number, sign: 1 | -1): Change {
  return ({ data }) => {
    const sum = toNumber(valueAt(data, path) ?? 0) + sign * toNumber(amount)
    if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) return setPath(data, path, sum)
    throw invalidValue(
      keyOf(path),
      `cannot be changed by ${String(amount)}: both must be numbers, with a sum below 2^53. Use put() to replace it.`,
    )
  }
}

/** A login is among the values, so the session is nobody's afterwards. */
export const flush: Change = (record) => {
  for (const key of Object.keys(record.data)) delete record.data[key]
  record.flash.clear()
  record.user = undefined
}

/** Replaces the whole record with a stored one, or with nothing. */
export function reset(payload?: string): Change {
  return (record) => void Object.assign(record, payload ? parseRecord(payload) : emptyRecord())
}

export function note(notes: Pick<SessionRecord, 'token' | 'lifetime' | 'user'>): Change {
  return (record) => void Object.assign(record, notes)
}

function newStamp(): string {
  return randomBytes(6).toString('base64url')
}

export function flash(path: Path, value: unknown): Change {
  const write = put(path, value)
  const stamp = newStamp()
  return (record) => {
    write(record)
    if (hasPath(record.data, path)) record.flash.set(keyOf(path), stamp)
  }
}

/** Gives a flash one more request. One that has been used up or replaced meanwhile is left alone. */
export function keepFlash(key: string, stamp: string): Change {
  const renewed = newStamp()
  return (record) => {
    if (record.flash.get(key) === stamp) record.flash.set(key, renewed)
  }
}

/** Ends the flash that a request saw, and never a newer one of the same key. */
export function expireFlash(key: string, stamp: string): Change {
  return ({ data, flash: stamps }) => {
    if (stamps.get(key) !== stamp) return
    stamps.delete(key)
    const newerBelow = [...stamps.keys()].filter((other) => other.startsWith(`${key}.`))
    const kept = newerBelow.map((other) => [other, valueAt(data, other)] as const)
    forgetPath(data, key)
    for (const [other, value] of kept) if (value !== undefined) setPath(data, other, value)
  }
}
