import { isDeepStrictEqual } from 'node:util'
import { childOf } from '../support/dot-path.js'
import { isPlainObject } from '../support/types.js'
import { type Change, ensure, forget, push, put } from './changes.js'

function startsWith(list: unknown[], start: unknown[]): boolean {
  return isDeepStrictEqual(list.slice(0, start.length), start)
}

/** The narrowest changes that turn one value into the other, so that they merge with those of parallel requests. */
export function differences(before: unknown, after: unknown, path: string[] = []): Change[] {
  if (isDeepStrictEqual(before, after)) return []

  if (isPlainObject(after) && (before === undefined || isPlainObject(before))) {
    const keys = new Set([...Object.keys(before ?? {}), ...Object.keys(after)])
    const inner = [...keys].flatMap((key) =>
      differences(childOf(before, key), childOf(after, key), [...path, key]),
    )
    return before ? inner : [ensure(path, 'object'), ...inner]
  }
  if (
    Array.isArray(after) &&
    (before === undefined || (Array.isArray(before) && startsWith(after, before)))
  ) {
    const added = Array.from(after.slice(before?.length), (item) => push(path, item))
    return [ensure(path, 'list'), ...added]
  }
  return [after === undefined ? forget(path) : put(path, after)]
}
