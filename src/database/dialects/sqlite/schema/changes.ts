import type { Session } from '../../schema/inspector.js'
import type { SchemaDialect } from '../../schema/schema-dialect.js'
import {
  type Change,
  type Column,
  type Index,
  primaryKeyOf,
  sameColumns,
  type Table,
} from '../../schema/structure.js'
import { converted } from './conversion.js'
import { columnSql, newColumnSql, removeForeignKey, removeKey, replaceColumn } from './edits.js'
import { createIndex, keySql, renamedIndex } from './indexes.js'
import { type Rebuild, rebuild } from './rebuild.js'
import { parseClause, parseColumn } from './table-definition.js'
import { createTouches, dropTouches } from './touch-trigger.js'

export async function compileChange(
  change: Change,
  table: Table,
  session: Session,
  dialect: SchemaDialect,
): Promise<string[]> {
  const alter = (action: string) => `ALTER TABLE ${dialect.quote(table.name)} ${action}`
  const rebuilt = (edit: Rebuild['edit'], values?: Rebuild['values']) =>
    rebuild({ table: table.name, edit, values }, session, dialect)
  const constrained = (sql: string) => rebuilt(({ constraints }) => constraints.push(parseClause(sql)))
  switch (change.kind) {
    case 'createTable':
      return createTable(change.structure, dialect)
    case 'dropTable':
      return [dialect.dropTableSql(change)]
    case 'renameTable':
      return [
        ...dropTouches(table.name, table.columns, dialect),
        alter(`RENAME TO ${dialect.quote(change.to)}`),
        ...createTouches(change.to, table.columns, dialect),
      ]
    case 'setOptions':
      return []
    case 'addColumn': {
      const { column, primary } = change
      assertCounterIsKey(column, primary, dialect)
      const sql = newColumnSql(column, dialect)
      const needsRebuild =
        primary ?? (column.generated?.stored || /^(\(|CURRENT_)/i.test(column.default ?? ''))
      const added = needsRebuild
        ? await rebuilt(({ columns }) => columns.push(parseColumn(sql)))
        : [alter(`ADD COLUMN ${sql}`)]
      return [...added, ...createTouches(table.name, [column], dialect)]
    }
    case 'changeColumn': {
      const { from, to } = change
      assertCounterIsKey(to, primaryKeyOf(table), dialect)
      const values = { [to.name]: converted(dialect.quote(from.name), from, to) }
      const changed = await rebuilt(
        (definition) => replaceColumn(definition, change, columnSql(to, dialect)),
        values,
      )
      return [
        ...changed,
        ...dropTouches(table.name, [from], dialect),
        ...createTouches(table.name, [to], dialect),
      ]
    }
    case 'renameColumn': {
      const columns = table.columns.filter(({ name }) => name === change.column)
      return [
        ...dropTouches(table.name, columns, dialect),
        alter(`RENAME COLUMN ${dialect.quote(change.column)} TO ${dialect.quote(change.to)}`),
        ...createTouches(
          table.name,
          columns.map((column) => ({ ...column, name: change.to })),
          dialect,
        ),
      ]
    }
    case 'dropColumn': {
      const { name } = change.column
      const isKey = primaryKeyOf(table)?.columns.includes(name)
      const unkeyed = isKey ? await rebuilt((definition) => removeKey(definition, [name], 'PRIMARY')) : []
      return [
        ...unkeyed,
        ...dropTouches(table.name, [change.column], dialect),
        alter(`DROP COLUMN ${dialect.quote(name)}`),
      ]
    }
    case 'startAt':
      return [
        `DELETE FROM sqlite_sequence WHERE name = ${dialect.text(table.name)}`,
        `INSERT INTO sqlite_sequence (name, seq) VALUES (${dialect.text(table.name)}, ${change.value - 1})`,
      ]
    case 'addIndex':
      if (change.index.kind === 'primary' || change.index.constraint)
        return constrained(keySql(change.index, dialect))
      return [createIndex(table.name, change.index, dialect)]
    case 'dropIndex': {
      const { kind, constraint, columns, name } = change.index
      if (kind !== 'primary' && !constraint) return [`DROP INDEX ${dialect.quote(name)}`]
      return rebuilt((definition) => removeKey(definition, columns, kind.toUpperCase()))
    }
    case 'renameIndex':
      return [
        ...(await compileChange({ ...change, kind: 'dropIndex' }, table, session, dialect)),
        renamedIndex(table.name, change.index, change.to, dialect),
      ]
    case 'addForeignKey':
      return constrained(dialect.foreignKeySql(change.key))
    case 'dropForeignKey':
      return rebuilt((definition) => removeForeignKey(definition, change.key))
    case 'createFunction':
    case 'dropFunction':
      throw dialect.unsupported(
        'stored functions',
        'Compute the value in the application, or skip this migration with shouldRun().',
      )
  }
}

function createTable(table: Table, dialect: SchemaDialect): string[] {
  const primary = primaryKeyOf(table)
  for (const column of table.columns) assertCounterIsKey(column, primary, dialect)
  const items = [
    ...table.columns.map((column) => newColumnSql(column, dialect)),
    ...(primary && !table.columns.some((column) => column.autoIncrement) ? [keySql(primary, dialect)] : []),
    ...table.foreignKeys.map((key) => dialect.foreignKeySql(key)),
  ]
  return [
    dialect.createTableSql(table, items),
    ...table.indexes
      .filter((index) => index !== primary)
      .map((index) => createIndex(table.name, index, dialect)),
    ...createTouches(table.name, table.columns, dialect),
  ]
}

function assertCounterIsKey(
  { name, autoIncrement }: Column,
  primary: Index | undefined,
  dialect: SchemaDialect,
): void {
  if (!autoIncrement || sameColumns(primary?.columns ?? [], [name])) return
  throw dialect.unsupported(
    `autoIncrement() on '${name}'`,
    'Only a column that is the whole primary key can count.',
  )
}
