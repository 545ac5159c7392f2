import { Buffer } from 'node:buffer'
import type { Row } from '../../dialects/pool.js'
import { type MakeRow, rowMaker, RowMakers } from '../../dialects/row-maker.js'
import { isoText } from '../../dialects/time.js'
import { copyOf } from './copy-of.js'

type Names = readonly string[]

/** A value in the form that JSON has for it. An object is not copied. */
export function jsonValue(value: unknown): unknown {
  if (typeof value !== 'object') return typeof value === 'bigint' ? String(value) : value
  if (value instanceof Date) return isoText(value)
  return value instanceof Buffer ? value.toString('base64') : value
}

export function copiedJsonValue(value: unknown): unknown {
  return copyOf(jsonValue(value))
}

export function isShown(name: string, hidden: Names, visible: Names): boolean {
  return !hidden.includes(name) && (visible.length === 0 || visible.includes(name))
}

function areSame(left: Names, right: Names): boolean {
  if (left.length !== right.length) return false
  for (let index = 0; index < left.length; index++) if (left[index] !== right[index]) return false
  return true
}

function hasKeys(values: Row, names: Names): boolean {
  let count = 0
  for (const name in values) if (name !== names[count++]) return false
  return count === names.length
}

const makers = new RowMakers()

/** Picks a model's shown attributes for JSON. The models of a list are alike, so it keeps its plan for the next. */
export class JsonAttributes {
  readonly #convert: (value: unknown) => unknown
  #last: { names: Names; hidden: Names; visible: Names; make: MakeRow } | undefined

  constructor(convert: (value: unknown) => unknown) {
    this.#convert = convert
  }

  of(values: Row, hidden: Names, visible: Names): Row {
    const last = this.#last
    if (last && hasKeys(values, last.names) && areSame(hidden, last.hidden) && areSame(visible, last.visible))
      return last.make(values)

    const names = Object.keys(values)
    const shown = names.filter((name) => isShown(name, hidden, visible))
    const make = makers.at([this.#convert, ...shown], () =>
      rowMaker(
        shown.map((name) => [name, name]),
        shown.map(() => this.#convert),
      ),
    )
    this.#last = { names, hidden: [...hidden], visible: [...visible], make }
    return make(values)
  }
}
