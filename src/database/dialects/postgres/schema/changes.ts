import { constraintName } from '../../schema/constraint-name.js'
import { clauses, present, type SchemaDialect } from '../../schema/schema-dialect.js'
import type { Change, ChangeOf, Column, Table } from '../../schema/structure.js'
import { alterColumn, columnSql, startAt } from './columns.js'
import { createFunction, dropFunction } from './functions.js'
import { addIndex, constraintSql, indexName } from './indexes.js'
import { createTouches, dropTouches } from './touch-trigger.js'

export function compileChange(change: Change, table: Table, dialect: SchemaDialect): string[] {
  const alter = (action: string) => `ALTER TABLE ${dialect.quoteTable(table.name)} ${action}`
  switch (change.kind) {
    case 'createTable':
      return createTable(change.structure, dialect)
    case 'dropTable':
      return [dialect.dropTableSql(change), ...dropTouches(table.name, table.columns, dialect)]
    case 'renameTable': {
      // The primary key's name would stand in the way of a new table with the old name.
      const [key, renamed] = [table.name, change.to].map((name) => constraintName(name, [], 'pkey'))
      return present(
        ...dropTouches(table.name, table.columns, dialect),
        table.indexes.some(({ name }) => name === key) &&
          alter(`RENAME CONSTRAINT ${dialect.quote(key!)} TO ${dialect.quote(renamed!)}`),
        alter(`RENAME TO ${dialect.quote(change.to.split('.').at(-1)!)}`),
        ...createTouches(change.to, table.columns, dialect),
      )
    }
    case 'setOptions':
      return change.to.comment === undefined
        ? []
        : [commentOn(table.name, undefined, change.to.comment, dialect)]
    case 'addColumn':
      return [
        alter(`ADD COLUMN ${columnWithCheck(change.column, dialect)}`),
        ...(change.primary ? [addIndex(table.name, change.primary, dialect)] : []),
        ...afterColumns(table.name, [change.column], dialect),
      ]
    case 'changeColumn':
      return changeColumn(change, alter, dialect)
    case 'renameColumn':
      return renameColumn(change, table, alter, dialect)
    case 'dropColumn':
      return [
        ...dropTouches(table.name, [change.column], dialect),
        alter(`DROP COLUMN ${dialect.quote(change.column.name)}`),
      ]
    case 'startAt':
      return [startAt(table.name, change.column, change.value, dialect)]
    case 'addIndex':
      return [addIndex(table.name, change.index, dialect)]
    case 'dropIndex':
      if (change.index.constraint) return [alter(`DROP CONSTRAINT ${dialect.quote(change.index.name)}`)]
      return [`DROP INDEX ${indexName(table.name, change.index.name, dialect)}`]
    case 'renameIndex':
      return [
        `ALTER INDEX ${indexName(table.name, change.index.name, dialect)} RENAME TO ${dialect.quote(change.to)}`,
      ]
    case 'addForeignKey': {
      const { name, definition } = change.key
      const key = definition
        ? `CONSTRAINT ${dialect.quote(name)} ${definition}`
        : dialect.foreignKeySql(change.key)
      return [alter(`ADD ${key}`)]
    }
    case 'dropForeignKey':
      return [alter(`DROP CONSTRAINT ${dialect.quote(change.key.name)}`)]
    case 'createFunction':
      return [createFunction(change.definition, dialect)]
    case 'dropFunction':
      return dropFunction(change, dialect)
  }
}

function createTable(table: Table, dialect: SchemaDialect): string[] {
  const { name, columns, indexes, foreignKeys, options } = table
  const items = [
    ...columns.map((column) => columnWithCheck(column, dialect)),
    ...indexes.filter((index) => index.constraint).map((index) => constraintSql(index, dialect)),
    ...foreignKeys.map((key) => dialect.foreignKeySql(key)),
  ]
  return present(
    dialect.createTableSql(table, items),
    ...indexes.filter((index) => !index.constraint).map((index) => addIndex(name, index, dialect)),
    options.comment && commentOn(name, undefined, options.comment, dialect),
    ...afterColumns(name, columns, dialect),
  )
}

function changeColumn(
  change: ChangeOf<'changeColumn'>,
  alter: (action: string) => string,
  dialect: SchemaDialect,
): string[] {
  const { table, from, to } = change
  const newCheck = from.type !== to.type || dialect.checkSql(from) !== dialect.checkSql(to)
  return present(
    ...dropTouches(table, [from], dialect),
    newCheck && from.check && alter(`DROP CONSTRAINT ${dialect.quote(from.check)}`),
    ...alterColumn(change, dialect),
    newCheck && to.check && alter(`ADD ${namedCheck(to, dialect)}`),
    from.comment !== to.comment && commentOn(table, to.name, to.comment, dialect),
    ...createTouches(table, [to], dialect),
  )
}

function renameColumn(
  change: ChangeOf<'renameColumn'>,
  table: Table,
  alter: (action: string) => string,
  dialect: SchemaDialect,
): string[] {
  const columns = table.columns.filter(({ name }) => name === change.column)
  const [check, renamed] = [change.column, change.to].map((name) =>
    constraintName(table.name, [name], 'check'),
  )
  return present(
    ...dropTouches(table.name, columns, dialect),
    alter(`RENAME COLUMN ${dialect.quote(change.column)} TO ${dialect.quote(change.to)}`),
    columns[0]?.check === check &&
      check !== renamed &&
      alter(`RENAME CONSTRAINT ${dialect.quote(check!)} TO ${dialect.quote(renamed!)}`),
    ...createTouches(
      table.name,
      columns.map((column) => ({ ...column, name: change.to })),
      dialect,
    ),
  )
}

function namedCheck(column: Column, dialect: SchemaDialect): string | undefined {
  return column.check && `CONSTRAINT ${dialect.quote(column.check)} ${dialect.checkSql(column)}`
}

function columnWithCheck(column: Column, dialect: SchemaDialect): string {
  return clauses(columnSql(column, dialect), namedCheck(column, dialect))
}

function afterColumns(table: string, columns: Column[], dialect: SchemaDialect): string[] {
  const comments = columns.map(({ name, comment }) => comment && commentOn(table, name, comment, dialect))
  return present(...comments, ...createTouches(table, columns, dialect))
}

function commentOn(
  table: string,
  column: string | undefined,
  comment: string | undefined,
  dialect: SchemaDialect,
): string {
  const target = column
    ? `COLUMN ${dialect.quoteTable(table)}.${dialect.quote(column)}`
    : `TABLE ${dialect.quoteTable(table)}`
  return `COMMENT ON ${target} IS ${comment ? dialect.text(comment) : 'NULL'}`
}
