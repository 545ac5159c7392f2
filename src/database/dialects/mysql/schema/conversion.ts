import type { Search } from '../../schema/inspector.js'
import type { SchemaDialect } from '../../schema/schema-dialect.js'
import type { ChangeOf, Column } from '../../schema/structure.js'
import { isNumeric, isTemporal, shapeOf } from '../../type-shape.js'
import { typeSql } from './definitions.js'

const PROBE = '`espalier_probe`'
/** What `differs` calls the value before its conversion. */
export const OLD = '`espalier_old`'
/** A server may require a primary key even of a temporary table. */
const KEY = '`espalier_row` bigint AUTO_INCREMENT PRIMARY KEY'

/** Without the zeros that a wider scale or a time of midnight adds. */
function trimmed(text: string): string {
  const fraction = `IF(LOCATE('.', ${text}), TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ${text})), ${text})`
  return `TRIM(TRAILING ' 00:00:00' FROM ${fraction})`
}

function comparable(value: string, column: Column, target: Column): string {
  const [own, next] = [shapeOf(column.type), shapeOf(target.type)]
  if (own.family === 'binary') return value
  const text = `CONVERT(${value} USING utf8mb4)`
  if (isTemporal(next)) return `CAST(${trimmed(`REPLACE(${text}, 'T', ' ')`)} AS BINARY)`
  return `CAST(${isNumeric(next) || next.family === 'boolean' ? trimmed(text) : text} AS BINARY)`
}

/**
 * MySQL, and not MariaDB, reads a number in JSON as a double, and may miss even the nearest. It also sorts keys and
 * moves the point, so the test is whether the long numbers of both texts have each digit equally often.
 */
function roundsJsonNumber(value: string): string {
  const long = '[1-9][0-9.]{14,}[1-9]'
  const count = (json: string) =>
    `LENGTH(REGEXP_REPLACE(REGEXP_REPLACE(CONVERT(${json} USING utf8mb4), '(${long})|[^1-9]+|.', '$1'), others, ''))`
  const digits = Array.from('123456789', (digit) => `SELECT '[^${digit}]' AS others`).join(' UNION ALL ')
  return `/*!80000 OR CONVERT(${OLD} USING utf8mb4) REGEXP '${long}'
    AND EXISTS (SELECT 1 FROM (${digits}) AS digits WHERE ${count(OLD)} <> ${count(value)}) */`
}

export function differs(value: string, from: Column, to: Column): string {
  const { family, base } = shapeOf(to.type)
  if (family === 'json') return `NOT JSON_VALID(${value}) ${roundsJsonNumber(value)}`
  // A set lists its members in the order of its type.
  if (base === 'set' && from.values) return `CHAR_LENGTH(${OLD}) <> CHAR_LENGTH(${value})`
  // An insert takes '3.0' for an integer, where ALTER TABLE does not.
  const isTextToInteger = family === 'integer' && shapeOf(from.type).family === 'text'
  if (isTextToInteger) return `CAST(CONVERT(${OLD} USING utf8mb4) AS BINARY) <> CAST(${value} AS BINARY)`
  // A float prints with six digits, whatever it holds, so its text shows no loss.
  if (family === 'float' && shapeOf(from.type).family === 'float') return `${OLD} <> ${value}`
  const changed = `NOT (${comparable(OLD, from, to)} <=> ${comparable(value, to, to)})`
  if (family === 'boolean') return `${changed} OR ${value} NOT IN (0, 1)`
  return from.type === 'float' ? `${changed} OR CAST(${value} AS FLOAT) <> ${OLD}` : changed
}

/** Text that only gets a shorter limit needs no copy, and so no right to make one. */
function shorterLimit(from: Column, to: Column): number | undefined {
  const [old, next] = [shapeOf(from.type), shapeOf(to.type)]
  const isPlainText = /^(varchar|\w*text)$/.test(old.base)
  return isPlainText && next.base === 'varchar' && from.charset === to.charset ? next.size : undefined
}

/**
 * No CAST behaves as a column does, so the values are assigned to a column of the new type, in a temporary
 * table. Strict mode refuses some losses, and a comparison finds those that it only notes, such as rounding.
 */
export function lossSearch({ table, from, to }: ChangeOf<'changeColumn'>, dialect: SchemaDialect): Search {
  const value = dialect.quote(from.name)
  const limit = shorterLimit(from, to)
  if (limit !== undefined) {
    return {
      query: `SELECT LEFT(${value}, 100) AS value FROM ${dialect.quoteTable(table)} WHERE CHAR_LENGTH(${value}) > ${limit} LIMIT 1`,
    }
  }
  return {
    setUp: [
      `CREATE TEMPORARY TABLE ${PROBE} (${KEY}, ${OLD} ${typeSql(from, dialect)} NULL, ${value} ${typeSql(to, dialect)} NULL) CHARACTER SET utf8mb4`,
      `INSERT INTO ${PROBE} (${OLD}, ${value}) SELECT ${value}, ${value} FROM ${dialect.quoteTable(table)} WHERE ${value} IS NOT NULL`,
    ],
    query: `SELECT COALESCE(LEFT(CONVERT(${OLD} USING utf8mb4), 100), '(binary)') AS value FROM ${PROBE}
      WHERE ${differs(value, from, to)} LIMIT 1`,
    tearDown: [`DROP TEMPORARY TABLE IF EXISTS ${PROBE}`],
  }
}
