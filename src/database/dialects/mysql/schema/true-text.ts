import { escapeRegExp } from '../../../../support/escape-regexp.js'
import { mysqlText, unescaped, withBackquotes } from '../literals.js'
import type { Session } from '../../schema/inspector.js'
import type { SchemaDialect } from '../../schema/schema-dialect.js'
import type { Column } from '../../schema/structure.js'

// information_schema holds three bytes for each character and no raw bytes. A column restated from what it
// shows would lose an emoji in its default, its expression or its list of values.

const UTF8_READ_AS_LATIN1 = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g

/** MySQL shows an expression with its quotes escaped, and each byte as a character. */
export function mysqlExpression(shown: string): string {
  return unescaped(shown).replace(UTF8_READ_AS_LATIN1, (bytes) => Buffer.from(bytes, 'latin1').toString())
}

/** MariaDB shows question marks for a four-byte character, which the column's line of SHOW CREATE TABLE has. */
export function mariadbExpression(expression: string, definition: string): string {
  const shown = withBackquotes(expression)
  if (!shown.includes('????')) return shown
  const pattern = shown.split(/\?+/).map(escapeRegExp).join('[?\\u{10000}-\\u{10ffff}]+')
  return new RegExp(`(?<=(?:DEFAULT|AS) \\(?)${pattern}`, 'u').exec(definition)?.[0] ?? shown
}

const isBytes = ({ type }: Column) => /^(var)?binary/.test(type)

/** A column and its table, quoted. */
type Source = [column: string, table: string]

function hasDoubtfulList({ charset, values = [] }: Column): boolean {
  return charset === 'utf8mb4' && values.some((value) => value.includes('?'))
}

function hasDoubtfulDefault(column: Column): boolean {
  if (isBytes(column)) return /^(x?'|0x|\(\)$)/i.test(column.default ?? '')
  return column.charset === 'utf8mb4' && /^'.*\?/s.test(column.default ?? '')
}

const asDefault = (column: Column, text: string) => (isBytes(column) ? `X'${text}'` : mysqlText(text))
const asText = (column: Column, value: string) => (isBytes(column) ? `LOWER(HEX(${value}))` : value)

/** With no right to temporary tables, a row of the table itself can still tell the default. The rest is marked as unread. */
async function withoutCopy(column: Column, [name, table]: Source, session: Session): Promise<Column> {
  const whole = {
    ...column,
    unread: { values: hasDoubtfulList(column), default: hasDoubtfulDefault(column) },
  }
  if (!whole.unread.default) return whole
  const [row] = await session
    .select<{ text: string }>(`SELECT ${asText(column, `DEFAULT(${name})`)} AS text FROM ${table} LIMIT 1`)
    .catch(() => [])
  if (!row) return whole
  return { ...whole, default: asDefault(column, row.text), unread: { ...whole.unread, default: false } }
}

/** Reads what no catalog shows whole from rows of a temporary copy of the column. */
export async function withTrueValues(column: Column, source: Source, session: Session): Promise<Column> {
  if (!hasDoubtfulList(column) && !hasDoubtfulDefault(column)) return column
  try {
    await session.select(
      `CREATE TEMPORARY TABLE espalier_copy (position int DEFAULT 0 PRIMARY KEY) SELECT ${source[0]} AS value FROM ${source[1]} LIMIT 0`,
    )
  } catch {
    return withoutCopy(column, source, session)
  }

  async function stored(values: (number | bigint | string)[]): Promise<string[]> {
    const rows = values.map((value, position) => `(${position}, ${value})`)
    await session.select('DELETE FROM espalier_copy')
    await session.select(`INSERT INTO espalier_copy (position, value) VALUES ${rows.join()}`)
    const read = `SELECT ${asText(column, 'value')} AS text FROM espalier_copy ORDER BY position`
    return (await session.select<{ text: string }>(read)).map(({ text }) => text)
  }

  try {
    const whole = { ...column }
    if (hasDoubtfulDefault(column)) {
      const [text] = await stored(['DEFAULT'])
      whole.default = asDefault(column, text!)
    }
    if (hasDoubtfulList(column)) {
      const isSet = column.type.startsWith('set')
      whole.values = await stored(column.values!.map((_, at) => (isSet ? 1n << BigInt(at) : at + 1)))
      whole.type = `${isSet ? 'set' : 'enum'}(${whole.values.map(mysqlText).join()})`
    }
    return whole
  } finally {
    await session.select('DROP TEMPORARY TABLE espalier_copy')
  }
}

/** Refuses to restate a column with a default, or a list of values, that could not be read whole. */
export function assertReadWhole(from: Column, to: Column, dialect: SchemaDialect): void {
  const keepsDefault = from.unread?.default && to.default === from.default
  const keepsList = from.unread?.values && to.values === from.values
  if (!keepsDefault && !keepsList) return
  throw dialect.unsupported(
    `keeping the ${keepsDefault ? 'default' : 'list of values'} of '${from.name}' without a temporary table to read it from`,
    'Grant this user CREATE TEMPORARY TABLES.',
  )
}
