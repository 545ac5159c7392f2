import { clauses, type SchemaDialect } from '../../schema/schema-dialect.js'
import { type Change, type Column, type Index, leadsWith, type Table } from '../../schema/structure.js'
import { columnSql, functionSql, keySql, optionsSql } from './definitions.js'
import { assertReadWhole } from './true-text.js'

function assertOneCounter(columns: Column[], dialect: SchemaDialect): void {
  const [first, second] = columns.filter((column) => column.autoIncrement)
  if (!second) return
  throw dialect.unsupported(
    `a second autoIncrement() column, '${second.name}'`,
    `Only '${first!.name}' can count.`,
  )
}

/** A column that counts must lead an index. */
function withCounterKey(columns: Column[], indexes: Index[]): Index[] {
  const name = columns.find((column) => column.autoIncrement)?.name
  if (!name || indexes.some((index) => leadsWith(index, [name]))) return indexes
  return [...indexes, { name, kind: 'index', columns: [name] }]
}

function createTable(table: Table, dialect: SchemaDialect): string {
  assertOneCounter(table.columns, dialect)
  const items = [
    ...table.columns.map((column) => columnSql(column, dialect)),
    ...withCounterKey(table.columns, table.indexes).map((index) => keySql(index, dialect)),
    ...table.foreignKeys.map((key) => dialect.foreignKeySql(key)),
  ]
  return clauses(dialect.createTableSql(table, items), optionsSql(table.options, dialect))
}

export function compileChange(change: Change, table: Table, dialect: SchemaDialect): string[] {
  const alter = (...actions: string[]) => [
    `ALTER TABLE ${dialect.quoteTable(table.name)} ${actions.join(', ')}`,
  ]
  switch (change.kind) {
    case 'createTable':
      return [createTable(change.structure, dialect)]
    case 'dropTable':
      return [dialect.dropTableSql(change)]
    case 'renameTable':
      return [`RENAME TABLE ${dialect.quoteTable(table.name)} TO ${dialect.quoteTable(change.to)}`]
    case 'setOptions':
      return alter(optionsSql(change.to, dialect))
    case 'addColumn': {
      const { column, position, primary } = change
      assertOneCounter([...table.columns, column], dialect)
      const keys = withCounterKey([column], primary ? [primary] : [])
      return alter(
        `ADD COLUMN ${columnSql(column, dialect, position)}`,
        ...keys.map((key) => `ADD ${keySql(key, dialect)}`),
      )
    }
    case 'changeColumn':
      assertReadWhole(change.from, change.to, dialect)
      return alter(`MODIFY COLUMN ${columnSql(change.to, dialect, change.position)}`)
    case 'renameColumn':
      return alter(`RENAME COLUMN ${dialect.quote(change.column)} TO ${dialect.quote(change.to)}`)
    case 'dropColumn':
      return alter(`DROP COLUMN ${dialect.quote(change.column.name)}`)
    case 'startAt':
      return alter(`AUTO_INCREMENT = ${change.value}`)
    case 'addIndex':
      return alter(`ADD ${keySql(change.index, dialect)}`)
    case 'dropIndex':
      return alter(
        change.index.kind === 'primary'
          ? 'DROP PRIMARY KEY'
          : `DROP INDEX ${dialect.quote(change.index.name)}`,
      )
    case 'renameIndex':
      return alter(`RENAME INDEX ${dialect.quote(change.index.name)} TO ${dialect.quote(change.to)}`)
    case 'addForeignKey':
      return alter(`ADD ${dialect.foreignKeySql(change.key)}`)
    case 'dropForeignKey':
      return alter(`DROP FOREIGN KEY ${dialect.quote(change.key.name)}`)
    case 'createFunction':
      return [functionSql(change.definition, dialect)]
    case 'dropFunction':
      return [`DROP FUNCTION IF EXISTS ${dialect.quoteTable(change.name)}`]
  }
}
