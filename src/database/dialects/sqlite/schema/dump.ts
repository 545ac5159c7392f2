import type { Session, TableDump } from '../../schema/inspector.js'
import { clauses, type SchemaDialect } from '../../schema/schema-dialect.js'
import { checksIn } from '../../schema/sql-tokens.js'
import type { Table } from '../../schema/structure.js'
import { storedObjects } from './catalog.js'
import { definitionItems, removeForeignKey } from './edits.js'
import { parseTable } from './table-definition.js'

export async function dump(table: Table, session: Session, dialect: SchemaDialect): Promise<TableDump> {
  const objects = await storedObjects(session, table.name)
  const stored = objects.find(({ type }) => type === 'table')!
  const definition = parseTable(stored.sql)
  for (const key of table.foreignKeys) removeForeignKey(definition, key)
  const create = clauses(
    dialect.createTableSql(table, definitionItems(definition, dialect)),
    definition.suffix,
  )
  return {
    statements: [create, ...objects.filter((object) => object !== stored).map(({ sql }) => sql)],
    checks: checksIn(stored.sql),
    triggers: objects.filter(({ type }) => type === 'trigger').map(({ sql }) => sql),
  }
}
