import type { SchemaDialect } from '../../schema/schema-dialect.js'
import { tokenize } from '../../schema/sql-tokens.js'
import type { Index } from '../../schema/structure.js'

export function keySql({ kind, columns }: Index, dialect: SchemaDialect): string {
  return `${kind === 'primary' ? 'PRIMARY KEY' : 'UNIQUE'} (${dialect.list(columns)})`
}

export function createIndex(
  table: string,
  { name, kind, columns, definition }: Index,
  dialect: SchemaDialect,
): string {
  const unique = kind === 'unique' ? 'UNIQUE ' : ''
  return (
    definition ??
    `CREATE ${unique}INDEX ${dialect.quote(name)} ON ${dialect.quote(table)} (${dialect.list(columns)})`
  )
}

export function renamedIndex(table: string, index: Index, name: string, dialect: SchemaDialect): string {
  if (!index.definition) return createIndex(table, { ...index, name }, dialect)
  const tokens = tokenize(index.definition)
  const old = tokens[tokens.findIndex(({ text }) => text.toUpperCase() === 'ON') - 1]!
  return index.definition.slice(0, old.start) + dialect.quote(name) + index.definition.slice(old.end)
}
