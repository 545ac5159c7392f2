import type { Search } from '../../schema/inspector.js'
import type { SchemaDialect } from '../../schema/schema-dialect.js'
import type { ChangeOf, Column } from '../../schema/structure.js'
import { INTEGER_BITS, shapeOf, type TypeShape } from '../../type-shape.js'

/** Text with no zeros at the end of its fraction. */
function trimmed(text: string): string {
  return `CASE WHEN ${text} GLOB '*.*' AND ${text} NOT GLOB '*[eE]*' THEN rtrim(rtrim(${text}, '0'), '.') ELSE ${text} END`
}

/** A value as its readers see it: a decimal at its scale. */
function textOf(value: string, { type }: Column): string {
  const { family, scale } = shapeOf(type)
  if (family !== 'decimal' || scale === undefined) return `CAST(${value} AS TEXT)`
  const fixed = `printf('%.${scale}f', ${value})`
  const whole = scale > 0 ? `${value} || '.${'0'.repeat(scale)}'` : value
  return `CAST(CASE typeof(${value}) WHEN 'real' THEN ${fixed} WHEN 'integer' THEN ${whole} ELSE ${value} END AS TEXT)`
}

export function instant(value: string): string {
  return `replace(strftime('%Y-%m-%d %H:%M:%f', ${value}), '.000', '')`
}

/** The expression that gives a column's value in its new type, where affinity alone would not. */
export function converted(value: string, from: Column, to: Column): string {
  const [old, next] = [shapeOf(from.type), shapeOf(to.type)]
  if (to.type.startsWith('decimal text') && from.type !== to.type) {
    const digits = `(${trimmed(textOf(value, from))})`
    if (!next.scale) return digits
    const padded = `${digits} || iif(${digits} GLOB '*.*', '', '.') || '${'0'.repeat(next.scale)}'`
    return `substr(${padded}, 1, instr(${padded}, '.') + ${next.scale})`
  }
  if (old.family === next.family) return value
  switch (next.family) {
    case 'text':
    case 'json':
      return textOf(value, from)
    case 'binary':
      return `CAST(${textOf(value, from)} AS BLOB)`
    case 'date':
      return `date(${value})`
    case 'dateTime':
      return instant(value)
    default:
      return value
  }
}

function fitsInteger(value: string, digits: string, to: Column): string {
  const bits = BigInt(to.autoIncrement || to.rowid ? 64 : (INTEGER_BITS[shapeOf(to.type).base] ?? 64))
  const limit = 1n << (to.unsigned && bits < 64n ? bits : bits - 1n)
  const whole = `CAST(${value} AS INTEGER)`
  return `CAST(${whole} AS TEXT) = ${digits} AND ${whole} BETWEEN ${-limit} AND ${limit - 1n}`
}

function fitsDecimal(digits: string, { size = 15, scale = 0 }: TypeShape): string {
  const unsigned = `iif(${digits} GLOB '-*', substr(${digits}, 2), ${digits})`
  const point = `instr(${unsigned} || '.', '.')`
  return `${unsigned} GLOB '[0-9]*' AND ${unsigned} NOT GLOB '*[^0-9.]*' AND ${unsigned} NOT GLOB '*.*.*'
    AND ${unsigned} NOT GLOB '0[0-9]*' AND length(${unsigned}) - ${point} <= ${scale}
    AND ${point} - 1 - (${unsigned} GLOB '0*') <= ${size - scale}`
}

/** SQLite would store anything anywhere, so this asks what the other engines would. */
function fits(value: string, from: Column, to: Column): string {
  const [old, next] = [shapeOf(from.type), shapeOf(to.type)]
  const text = textOf(value, from)
  const digits = `(${trimmed(text)})`
  const spelledInFull = `(typeof(${value}) <> 'real' OR CAST(${text} AS REAL) = ${value})`
  const fraction = `max(0, length(${digits}) - instr(${digits} || '.', '.'))`
  const fitsPrecision = `${fraction} <= ${old.family === next.family ? (next.size ?? 6) : Math.min(next.size ?? 3, 3)}`
  const isDay = `date(${value}, '+0 days') IS NOT NULL AND date(substr(${text}, 1, 10), '+0 days') = substr(${text}, 1, 10)`
  switch (next.family) {
    case 'boolean':
      return `${digits} IN ('0', '1')`
    case 'integer':
      return `${spelledInFull} AND ${fitsInteger(value, old.family === 'text' ? text : digits, to)}`
    case 'decimal':
      return `${spelledInFull} AND ${fitsDecimal(digits, next)}`
    case 'float':
      return `typeof(${value}) = 'real' OR (${trimmed(`CAST(CAST(${value} AS REAL) AS TEXT)`)}) = ${digits}`
    case 'text':
      // SQLite cannot tell whether bytes beyond ASCII are valid text.
      return `${spelledInFull} AND length(${text}) <= ${next.size ?? 2 ** 31} AND (typeof(${value}) <> 'blob'
        OR (length(${text}) = length(${value}) AND ${text} NOT GLOB '*[^' || char(1) || '-' || char(127) || ']*'))`
    case 'binary':
      return `length(CAST(${text} AS BLOB)) <= ${next.size ?? 2 ** 31}`
    case 'json':
      return `json_valid(${text})`
    case 'date':
      return `${isDay} AND ${instant(value)} = date(${value}) || ' 00:00:00' AND ${fraction} = 0`
    case 'dateTime':
      return `${isDay} AND ${fitsPrecision}`
    case 'time':
      return `${text} GLOB '[0-9][0-9]:[0-9][0-9]*' AND time(${value}) IS NOT NULL AND ${fitsPrecision}`
    default:
      return `typeof(${value}) <> 'text' OR CAST(${value} AS NUMERIC) <> ${value} + 0 OR ${value} GLOB '*[^0-9.eE+ -]*'`
  }
}

export function lossSearch({ table, from, to }: ChangeOf<'changeColumn'>, dialect: SchemaDialect): Search {
  const value = dialect.quote(from.name)
  return {
    query: `SELECT substr(${textOf(value, from)}, 1, 100) AS value FROM ${dialect.quoteTable(table)}
      WHERE ${value} IS NOT NULL AND (${fits(value, from, to)}) IS NOT TRUE LIMIT 1`,
  }
}
