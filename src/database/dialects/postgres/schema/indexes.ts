import { clauses, type SchemaDialect } from '../../schema/schema-dialect.js'
import type { Index } from '../../schema/structure.js'
import { textVector } from '../grammar.js'

export function constraintSql({ name, kind, columns, definition }: Index, dialect: SchemaDialect): string {
  const sql = definition ?? `${kind === 'primary' ? 'PRIMARY KEY' : 'UNIQUE'} (${dialect.list(columns)})`
  return `CONSTRAINT ${dialect.quote(name)} ${sql}`
}

export function addIndex(table: string, index: Index, dialect: SchemaDialect): string {
  if (index.constraint) return `ALTER TABLE ${dialect.quoteTable(table)} ADD ${constraintSql(index, dialect)}`
  if (index.definition) return index.definition

  const language = dialect.text(index.language ?? 'english')
  const vector = textVector(
    index.columns.map((column) => dialect.quote(column)),
    language,
  )
  const method = { fulltext: 'gin', spatial: 'gist' }[index.kind as string] ?? index.algorithm
  return clauses(
    `CREATE INDEX ${dialect.quote(index.name)} ON ${dialect.quoteTable(table)}`,
    method && `USING ${method}`,
    index.kind === 'fulltext' ? `((${vector}))` : `(${dialect.list(index.columns)})`,
  )
}

/** An index lives in the schema of its table. */
export function indexName(table: string, index: string, dialect: SchemaDialect): string {
  return [...table.split('.').slice(0, -1), index].map((part) => dialect.quote(part)).join('.')
}
