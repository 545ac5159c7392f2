import { clauses, type SchemaDialect } from '../../schema/schema-dialect.js'
import { type ChangeOf, type Column, type ForeignKey, sameColumns } from '../../schema/structure.js'
import type { Clause, ColumnDefinition, TableDefinition } from './table-definition.js'
import { clauseOf, columnsOf, parseClause, parseColumn, readCheck } from './table-definition.js'

const RESTATED = ['NOT', 'NULL', 'DEFAULT', 'COLLATE', 'GENERATED', 'AS']
const COUNTING_KEY = 'PRIMARY KEY AUTOINCREMENT'

export function columnSql(column: Column, dialect: SchemaDialect): string {
  const { generated } = column
  return clauses(
    dialect.quote(column.name),
    column.type,
    !column.nullable && 'NOT NULL',
    column.default && `DEFAULT ${column.default}`,
    column.collation && `COLLATE ${dialect.quote(column.collation)}`,
    generated && `GENERATED ALWAYS AS (${generated.expression}) ${generated.stored ? 'STORED' : 'VIRTUAL'}`,
    dialect.checkSql(column),
  )
}

/** A changed column keeps the key that it had, so only a new one states it. */
export function newColumnSql(column: Column, dialect: SchemaDialect): string {
  return clauses(columnSql(column, dialect), column.autoIncrement && COUNTING_KEY)
}

/** What goes between the brackets of CREATE TABLE. */
export function definitionItems({ columns, constraints }: TableDefinition, dialect: SchemaDialect): string[] {
  return [
    ...columns.map((column) =>
      clauses(dialect.quote(column.name), column.type, ...column.clauses.map(({ sql }) => sql)),
    ),
    ...constraints.map(({ sql }) => sql),
  ]
}

/** Removes a key, whether it was written on its column or on the table. */
export function removeKey(definition: TableDefinition, columns: string[], ...keywords: string[]): void {
  const lower = (names: string[]) => names.map((name) => name.toLowerCase())
  const isKey = (clause: Clause) => keywords.includes(clause.keyword)
  definition.constraints = definition.constraints.filter(
    (clause) => !isKey(clause) || !sameColumns(lower(columnsOf(clause)), lower(columns)),
  )
  const owner = definition.columns.find(({ name }) => sameColumns([name], columns))
  if (owner) owner.clauses = owner.clauses.filter((clause) => !isKey(clause))
}

/** Several foreign keys may share their columns, so the name decides where the key has one. */
export function removeForeignKey(definition: TableDefinition, { name, columns }: ForeignKey): void {
  const lists = [definition.constraints, ...definition.columns.map((column) => column.clauses)]
  const isKey = ({ keyword }: Clause) => keyword === 'FOREIGN' || keyword === 'REFERENCES'
  const owner = lists.find((list) => list.some((clause) => isKey(clause) && clause.name === name))
  if (!owner) return removeKey(definition, columns, 'FOREIGN', 'REFERENCES')
  owner.splice(
    owner.findLastIndex((clause) => isKey(clause) && clause.name === name),
    1,
  )
}

/** Puts a column's new definition in place, with the keys and checks of the old one. */
export function replaceColumn(
  definition: TableDefinition,
  change: ChangeOf<'changeColumn'>,
  sql: string,
): void {
  const { from, to } = change
  const position = definition.columns.findIndex(({ name }) => name === from.name)
  const old = definition.columns[position]!
  const standIn = old.clauses.find(readCheck)
  const column: ColumnDefinition = parseColumn(sql)
  // The old NOT NULL may say what to do on a conflict.
  column.clauses = column.clauses.map(
    (clause) => (clause.keyword === 'NOT' && clauseOf(old, 'NOT')) || clause,
  )
  column.clauses.push(
    ...old.clauses.filter((clause) => clause !== standIn && !RESTATED.includes(clause.keyword)),
  )
  definition.columns[position] = column

  if (Boolean(from.autoIncrement) === Boolean(to.autoIncrement)) return
  removeKey(definition, [to.name], 'PRIMARY')
  column.clauses.push(parseClause(to.autoIncrement ? COUNTING_KEY : 'PRIMARY KEY'))
}
