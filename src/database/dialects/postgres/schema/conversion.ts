import type { Search } from '../../schema/inspector.js'
import type { SchemaDialect } from '../../schema/schema-dialect.js'
import type { ChangeOf, Column } from '../../schema/structure.js'
import { isNumeric, isTemporal, shapeOf } from '../../type-shape.js'

/** The expression that gives a column's value in its new type. */
export function converted(value: string, from: Column, to: Column): string {
  const [old, next] = [shapeOf(from.type), shapeOf(to.type)]
  if (old.family === next.family && !['text', 'float', 'other'].includes(old.family)) {
    return `${value}::${to.type}`
  }
  const text = textOf(value, from)
  // A cast to varchar(n) cuts silently, where the assignment that follows this one refuses.
  if (next.family === 'text') return text
  if (next.family === 'binary') return `convert_to(${text}, 'UTF8')`
  if (old.family === 'boolean' && isNumeric(next)) return `${value}::integer::${to.type}`
  // By way of its text, a real 0.1 stays 0.1 in a double.
  if (isNumeric(old) && isNumeric(next)) return `${text}::numeric::${to.type}`
  return `${text}::${to.type}`
}

function textOf(value: string, { type }: Column): string {
  if (type === 'inet') return `abbrev(${value})`
  return type === 'bytea' ? `convert_from(${value}, 'UTF8')` : `${value}::text`
}

/** Without the zeros that a wider scale or a time of midnight adds. */
function trimmed(text: string): string {
  const fraction = `regexp_replace(${text}, '(\\.\\d*[1-9])0+(?=$|\\+)|\\.0+(?=$|\\+)', '\\1')`
  return `regexp_replace(regexp_replace(${fraction}, '(Z|\\+00(:00)?)$', ''), '[ T]00:00:00$', '')`
}

export function differs(value: string, from: Column, to: Column): string {
  const [old, next] = [shapeOf(from.type), shapeOf(to.type)]
  const result = `(${converted(value, from, to)})::${to.type}`
  const [before, after] = [textOf(value, from), textOf(result, to)]
  if (next.family === 'json') return `${result} IS NULL`
  if (next.family === 'boolean') return `lower(${before}) NOT IN ('0', '1', 'true', 'false')`
  if (old.family === 'boolean' && isNumeric(next)) return `${result} <> ${value}::integer`
  if (isNumeric(old) && isNumeric(next)) return `${before}::numeric <> ${after}::numeric`
  if (isNumeric(next)) return `${trimmed(before)} <> ${trimmed(after)}`
  if (isTemporal(next)) {
    return `${trimmed(`replace(replace(${before}, 'T', ' '), 'Z', '+00')`)} <> ${trimmed(after)}`
  }
  return `${before} COLLATE "C" <> ${after} COLLATE "C"`
}

export function lossSearch({ table, from, to }: ChangeOf<'changeColumn'>, dialect: SchemaDialect): Search {
  const value = dialect.quote(from.name)
  return {
    query: `SELECT left(${value}::text, 100) AS value FROM ${dialect.quoteTable(table)}
      WHERE ${value} IS NOT NULL AND ${differs(value, from, to)} LIMIT 1`,
  }
}
