import type { Connection } from '../connection/connection.js'
import { replacePlaceholders } from '../dialects/placeholders.js'
import type { SchemaDialect } from '../dialects/schema/schema-dialect.js'
import { instantText } from '../dialects/time.js'
import type { JournalEntry } from '../schema/journal.js'
import { dialectOf } from '../schema/stage.js'

const DESTROYS =
  /^\W*(truncate|replace|drop\s+(table|schema|database))\b|\b(delete\s+(\w+\s+)?from|(?<!\bon\s+)update\b.*\bset)\b|^\W*alter\s+table\b.*\bdrop\s+(?!constraint|index|key|foreign|primary|check|default|not\s+null)/is
const DEFINES = /^\W*create\b/i
const LONGEST_DESCRIPTION = 200

function literal(value: unknown, dialect: SchemaDialect): string {
  if (value === null || value === undefined) return 'NULL'
  if (value instanceof Uint8Array) return dialect.bytes(value)
  if (value instanceof Date) return dialect.text(instantText(value) ?? '')
  if (typeof value === 'object') return dialect.text(JSON.stringify(value))
  return typeof value === 'string' ? dialect.text(value) : String(value as number | bigint | boolean)
}

export async function withBindings(
  sql: string,
  bindings: readonly unknown[],
  connection: Connection,
  isNumbered = false,
): Promise<string> {
  if (bindings.length === 0) return sql
  const dialect = await dialectOf(connection)
  const { scanner } = connection.dialect
  const written = (index: number) => literal(bindings[index], dialect)
  if (!isNumbered) return replacePlaceholders(sql, scanner, written)
  return sql.replace(new RegExp(`${scanner.source}|\\$\\d+`, scanner.flags), (match) =>
    /^\$\d+$/.test(match) ? written(Number(match.slice(1)) - 1) : match,
  )
}

/** The journal's entry for a statement that a migration sends by itself. */
export function rawStep(sql: string, connection: Connection): Omit<JournalEntry, 'connection'> {
  const line = sql.trim().replace(/\s+/g, ' ')
  const outline = sql.replace(connection.dialect.scanner, ' _ ').replace(/^[\s_]+/, '')
  return {
    description: `run ${line.length > LONGEST_DESCRIPTION ? `${line.slice(0, LONGEST_DESCRIPTION)}…` : line}`,
    statements: [sql.trim()],
    destroysData: !DEFINES.test(outline) && DESTROYS.test(outline),
  }
}
