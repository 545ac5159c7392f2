import { spellsPrototype } from '../../support/dot-path.js'
import { isRepeat, markRepeat } from '../../validation/repeats.js'
import { type Limits, pastLimit } from './limits.js'

const INDEX = /^(?:0|[1-9]\d{0,14})$/

/** `a[b][]` as ['a', 'b', ''], read as PHP does. */
function keysOf(name: string, limits: Limits): string[] {
  let open = name.indexOf('[')
  if (open <= 0 || !name.includes(']', open)) return [name]
  const keys = [name.slice(0, open)]
  for (let close; name[open] === '[' && (close = name.indexOf(']', open)) > 0; open = close + 1) {
    if (keys.push(name.slice(open + 1, close)) > limits.depth) throw pastLimit(limits, 'depth')
  }
  return keys
}

/** A PHP array being filled: a list if its keys turn out to be 0, 1, 2 and so on, and an object if not. */
class Branch {
  readonly #children = new Map<string, unknown>()
  #nextIndex = 0
  #named = false

  branchAt(key: string): Branch {
    const child = key === '' ? undefined : this.#children.get(key)
    return child instanceof Branch ? child : this.#set(key, new Branch())
  }

  add(key: string, value: unknown): void {
    const earlier = key === '' ? undefined : this.#children.get(key)
    if (earlier === undefined || earlier instanceof Branch) this.#set(key, value)
    else if (isRepeat(earlier)) earlier.push(value)
    else markRepeat(this.#set(key, [earlier, value]))
  }

  /** Uses up the index that `[]` would have given the next item at these keys. */
  skip([key, ...rest]: string[]): void {
    if (key === '') this.#nextIndex++
    else if (key !== undefined) this.branchAt(key).skip(rest)
  }

  toObject(): Record<string, unknown> {
    const fields: Record<string, unknown> = {}
    for (const [key, child] of this.#children) {
      if (!Branch.#isEmpty(child)) fields[key] = Branch.#valueOf(child)
    }
    return fields
  }

  #set<T>(key: string, child: T): T {
    const name = key === '' ? String(this.#nextIndex) : key
    if (INDEX.test(name)) this.#nextIndex = Math.max(this.#nextIndex, Number(name) + 1)
    else this.#named = true
    this.#children.set(name, child)
    return child
  }

  /** True of a branch that holds nothing but skipped places. */
  static #isEmpty(child: unknown): boolean {
    if (!(child instanceof Branch)) return false
    for (const each of child.#children.values()) if (!Branch.#isEmpty(each)) return false
    return true
  }

  static #valueOf(child: unknown): unknown {
    if (!(child instanceof Branch)) return child
    const fields = child.toObject()
    const isList = !child.#named && Object.keys(fields).every((key, at) => key === String(at))
    return isList ? Object.values(fields) : fields
  }
}

/** Builds nested input from the names and values of a form or a query string. */
export class FormFields {
  readonly #limits: Limits
  readonly #root = new Branch()
  #count = 0

  constructor(limits: Limits) {
    this.#limits = limits
  }

  add(name: string, value: unknown): void {
    if (++this.#count > this.#limits.fields) throw pastLimit(this.#limits, 'fields')
    const keys = keysOf(name, this.#limits)
    if (name === '' || spellsPrototype(keys)) return
    const last = keys.pop()!
    keys.reduce((branch, key) => branch.branchAt(key), this.#root).add(last, value)
  }

  /** Keeps the place of a field such as `docs[]` that was left empty, so that those after it keep their indexes. */
  skip(name: string): void {
    const keys = keysOf(name, this.#limits)
    if (keys.indexOf('') > 0 && !spellsPrototype(keys)) this.#root.skip(keys)
  }

  toObject(): Record<string, unknown> {
    return this.#root.toObject()
  }
}
