import type { Buffer } from 'node:buffer'
import type pg from 'pg'
import type { Row } from '../pool.js'
import { compiled, keyLiteral, RowMakers } from '../row-maker.js'
import { type ArrayTypes, type Field, type Parser, parserOf } from './array-types.js'
import { isHiddenColumn } from './hidden-columns.js'
import { PART_COLUMN } from './joint-reads.js'
import { integer } from './values.js'

const MAX_KEPT = 1_000
/** What follows a column's name in a description: its table and number, its type's id, size and modifier, its format. */
const AFTER_NAME = 18
const TYPE_ID = 6
/** The length that stands before each value. A null has nothing else. */
const LENGTH = 4
const ZERO = 48
const MINUS = 45
const LAST_ASCII = 127

/** Makes a row from the values that start at this place. */
type ReadRow = (bytes: Buffer, at: number) => Row
type ReadValue = (bytes: Buffer, start: number, end: number) => unknown

/** The rows of a result, or of one part of a joint read. */
export interface Part {
  readRow: ReadRow
  /** How many bytes of a row come before this part's values. */
  offset: number
  /** The fields whose types are still to be looked up. */
  leftAsText: Field[] | undefined
}

export interface Layout {
  parts: Part[]
  /** Whether the first value of each row is the number of its part. */
  isJoint: boolean
}

/** The part that a row of a joint read belongs to. */
export function partNumber(bytes: Buffer, at: number): number {
  return integerAt(bytes, at + LENGTH, at + LENGTH + bytes[at + LENGTH - 1]!) as number
}

/** Room for the characters of a text of each length, up to where a call into Node becomes the quicker way. */
const SHORT_TEXTS = Array.from({ length: 17 }, (_, length) => Array.from({ length }, () => 0))

function textAt(bytes: Buffer, start: number, end: number): string {
  if (end - start >= SHORT_TEXTS.length) return bytes.toString(undefined, start, end)
  const codes = SHORT_TEXTS[end - start]!
  for (let index = 0; index < codes.length; index++) {
    const code = bytes[start + index]!
    if (code > LAST_ASCII) return bytes.toString(undefined, start, end)
    codes[index] = code
  }
  return String.fromCharCode.apply(null, codes)
}

function integerAt(bytes: Buffer, start: number, end: number): number | string {
  if (end - start > 15 || bytes[start] === MINUS) return integer(textAt(bytes, start, end))
  let number = 0
  for (let at = start; at < end; at++) number = number * 10 + bytes[at]! - ZERO
  return number
}

function fieldsIn(description: Buffer): Field[] {
  const fields: Field[] = []
  for (let at = 2; at < description.length;) {
    const end = description.indexOf(0, at)
    const dataTypeID = description.readUInt32BE(end + 1 + TYPE_ID)
    fields.push({ name: description.toString(undefined, at, end), dataTypeID })
    at = end + 1 + AFTER_NAME
  }
  return fields
}

/** Compiles a function that reads each value in turn, and makes the row as one object literal. */
function rowReader(fields: Field[], parsers: Parser[]): ReadRow {
  const steps = fields.map(({ name }, index) => {
    const read =
      parsers[index] === integer
        ? 'integerAt(bytes, at, at + length)'
        : `parse${index}(textAt(bytes, at, at + length))`
    return `
      length = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]
      at += ${LENGTH}
      const value${index} = length < 0 ? null : ${isHiddenColumn(name) ? 'null' : read}
      if (length > 0) at += length`
  })
  const members = fields.flatMap(({ name }, index) =>
    isHiddenColumn(name) ? [] : `${keyLiteral(name)}: value${index}`,
  )
  const given: Record<string, Parser | ReadValue> = { integerAt, textAt }
  for (const [index, parse] of parsers.entries()) given[`parse${index}`] = parse
  return compiled(`(bytes, at) => { let length ${steps.join('')}\n return { ${members.join()} } }`, given)
}

/** Works out how to read the rows that a description announces, and keeps that for the next like it. */
export class RowReaders {
  readonly #types: pg.CustomTypesConfig
  readonly #arrays: ArrayTypes
  readonly #layouts = new Map<string, Layout>()
  readonly #readers = new RowMakers<ReadRow>()

  constructor(types: pg.CustomTypesConfig, arrays: ArrayTypes) {
    this.#types = types
    this.#arrays = arrays
  }

  layoutOf(bytes: Buffer, start: number, end: number): Layout {
    const description = bytes.toString('latin1', start, end)
    const known = this.#layouts.get(description)
    if (known) return known

    const layout = this.#layOut(fieldsIn(bytes.subarray(start, end)))
    if (this.#layouts.size === MAX_KEPT) this.#layouts.clear()
    if (layout.parts.every(({ leftAsText }) => !leftAsText)) this.#layouts.set(description, layout)
    return layout
  }

  #layOut(fields: Field[]): Layout {
    if (fields[0]?.name !== PART_COLUMN) return { parts: [this.#part(fields, 0)], isJoint: false }
    const starts = [...fields.keys()].filter((index) => fields[index]!.name === PART_COLUMN)
    const parts = starts.map((start, number) =>
      // The row's part has its digits, and every other value before the part's own is a null.
      this.#part(fields.slice(start + 1, starts[number + 1]), (start + 1) * LENGTH + String(number).length),
    )
    return { parts, isJoint: true }
  }

  /** Leaves as text the fields whose types have not been looked up. */
  #part(fields: Field[], offset: number): Part {
    const parsers = fields.map(({ dataTypeID }) => this.#arrays.parserOf(dataTypeID))
    if (parsers.every((parser) => parser !== undefined)) {
      const path = fields.flatMap(({ name, dataTypeID }) => [name, dataTypeID])
      const readRow = this.#readers.at(path, () => rowReader(fields, parsers))
      return { readRow, offset, leftAsText: undefined }
    }
    const ofPg = fields.map(({ dataTypeID }) => parserOf(this.#types, dataTypeID))
    return { readRow: rowReader(fields, ofPg), offset, leftAsText: this.#arrays.leftAsText(fields) }
  }
}
