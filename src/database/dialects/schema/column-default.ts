import { EspalierError } from '../../../support/espalier-error.js'
import { type ColumnKind, columnTypeOf } from '../column-type.js'
import { decimalText, withoutTrailingZeros } from '../decimal.js'
import { isNumeric, isTemporal, shapeOf } from '../type-shape.js'
import type { ColumnSpec, DefaultSpec } from './column-spec.js'
import type { Column } from './structure.js'

/** How one engine writes types and values. */
export interface Vocabulary {
  /** Tells cases and accents apart. Absent where the default collation does. */
  readonly exactCollation?: string
  type(spec: ColumnSpec): string
  text(value: string): string
  bytes(value: Uint8Array): string
  boolean(value: boolean): string
  now(type: string): string
  expression(sql: string, type: string): string
}

const NOW = /^\(?\s*(current_timestamp(\(\d?\))?|now\(\d?\))\s*\)?$/i
const TIME_EXPRESSION = /^(current_(date|time)|\(.*\))$/is
const JSON_EXPRESSION = /^\(.*\)$/s
const TRUTH: Record<string, boolean | undefined> = { true: true, 1: true, false: false, 0: false }

function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

function invalidDefault(column: Column, problem: string): EspalierError {
  return new EspalierError('E_INVALID_SCHEMA', `The default of the column '${column.name}' ${problem}`)
}

function literal(value: unknown, column: Column, words: Vocabulary): string {
  const shape = shapeOf(column.type)
  if (typeof value === 'string') {
    if (isTemporal(shape) && NOW.test(value)) return words.now(column.type)
    const expression = shape.family === 'json' ? JSON_EXPRESSION : isTemporal(shape) && TIME_EXPRESSION
    if (expression && expression.test(value)) return words.expression(value, column.type)
    if (shape.family === 'json') return words.text(isJson(value) ? value : JSON.stringify(value))
  }
  if (shape.family === 'json') return words.text(JSON.stringify(value))
  if (value instanceof Uint8Array) return words.bytes(value)
  if (value instanceof Date && !Number.isNaN(value.getTime())) {
    const [day, time] = value
      .toISOString()
      .replace(/(\.000)?Z$/, '')
      .split('T') as [string, string]
    return words.text(shape.family === 'date' ? day : shape.family === 'time' ? time : `${day} ${time}`)
  }

  const isScalar = ['string', 'boolean', 'bigint'].includes(typeof value) || Number.isFinite(value)
  if (!isScalar) throw invalidDefault(column, `is not a value of ${column.type}. For SQL, use DB.expr().`)
  const text = String(typeof value === 'boolean' ? Number(value) : value)
  if (shape.family === 'boolean' && TRUTH[text] !== undefined) return words.boolean(TRUTH[text])
  if (shape.family === 'binary') return words.bytes(Buffer.from(text))
  // A number in quotes keeps every digit, even where the engine would read a bare one as a double.
  return isNumeric(shape) && typeof value !== 'string' ? text : words.text(text)
}

function statedDefault(spec: DefaultSpec, column: Column, words: Vocabulary): string | undefined {
  if (spec === 'none') return undefined
  if (spec === 'now') return words.now(column.type)
  if ('value' in spec) return literal(spec.value, column, words)
  return NOW.test(spec.sql) ? words.now(column.type) : words.expression(spec.sql, column.type)
}

/** The old default, reworded where the new type needs it. */
function keptDefault(previous: Column, column: Column, words: Vocabulary): string | undefined {
  const sql = previous.default
  if (sql === undefined || (previous.autoIncrement && !column.autoIncrement)) return undefined
  if (previous.type === column.type) return sql
  if (NOW.test(sql) || sql === words.now(previous.type)) return words.now(column.type)

  const truth = TRUTH[sql.replaceAll("'", '').toLowerCase()]
  if (truth === undefined) return sql
  const shape = shapeOf(column.type)
  return shape.family === 'boolean' ? words.boolean(truth) : isNumeric(shape) ? String(Number(truth)) : sql
}

function assertDefaultIsListed(column: Column, words: Vocabulary): void {
  const listed = column.values?.map((value) => words.text(value))
  if (!listed || !column.default?.startsWith("'") || listed.includes(column.default)) return
  throw invalidDefault(column, `is ${column.default}, which is not among its values. State another default.`)
}

const LITERAL = /^(?:'([^'\\]*)'|(-?[\d.]+))$/

/** An engine would round it, or refuse each insert that relies on it. */
function assertDefaultFits(column: Column): void {
  const [, text, value = text] = LITERAL.exec(column.default ?? '') ?? []
  const { kind, scale, length = Infinity } = columnTypeOf(column.type)
  const isRounded = (places: number | undefined) =>
    withoutTrailingZeros(decimalText(value!, places) ?? '') !==
    withoutTrailingZeros(decimalText(value!) ?? '?')
  const misfits: Partial<Record<ColumnKind, () => boolean>> = {
    integer: () => isRounded(0),
    decimal: () => isRounded(scale),
    text: () => Array.from(value!).length > length,
  }
  if (value === undefined || !misfits[kind]?.()) return
  throw invalidDefault(
    column,
    `is ${column.default}, which ${column.type} cannot hold. State another default.`,
  )
}

/** The default that a blueprint states, or else that of the column that it changes. */
export function defaultFor(
  column: Column,
  spec: ColumnSpec,
  previous: Column | undefined,
  words: Vocabulary,
): string | undefined {
  const kept = () => (previous && !column.generated ? keptDefault(previous, column, words) : undefined)
  const resolved = { ...column, default: spec.default ? statedDefault(spec.default, column, words) : kept() }
  if (spec.type.name === 'enum') assertDefaultIsListed(resolved, words)
  assertDefaultFits(resolved)
  return resolved.default
}
