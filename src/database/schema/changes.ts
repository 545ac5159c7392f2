import type { Change, TableChange } from '../dialects/schema/structure.js'

const INDEXES = {
  primary: 'the primary key',
  unique: 'the unique index',
  index: 'the index',
  fulltext: 'the full-text index',
  spatial: 'the spatial index',
}

function subjectOf(change: Extract<TableChange, { index: object } | { key: object }>): string {
  const { name, columns } = 'key' in change ? change.key : change.index
  const kind = 'key' in change ? 'foreign' : change.index.kind
  const label =
    kind === 'primary' ? INDEXES.primary : `${kind === 'foreign' ? 'the foreign key' : INDEXES[kind]} ${name}`
  return `${label} on ${change.table} (${columns.join(', ')})`
}

export function describeChange(change: Change): string {
  switch (change.kind) {
    case 'createTable':
      return `create table ${change.table}`
    case 'dropTable':
      return `drop table ${change.table}`
    case 'renameTable':
      return `rename table ${change.table} to ${change.to}`
    case 'setOptions':
      return `set the options of ${change.table}`
    case 'addColumn':
      return `add column ${change.table}.${change.column.name}`
    case 'changeColumn':
      return `change column ${change.table}.${change.to.name}`
    case 'renameColumn':
      return `rename column ${change.table}.${change.column} to ${change.to}`
    case 'dropColumn':
      return `drop column ${change.table}.${change.column.name}`
    case 'startAt':
      return `start ${change.table}.${change.column} at ${change.value}`
    case 'addIndex':
    case 'addForeignKey':
      return `add ${subjectOf(change)}`
    case 'dropIndex':
    case 'dropForeignKey':
      return `drop ${subjectOf(change)}`
    case 'renameIndex':
      return `rename ${subjectOf(change)} to ${change.to}`
    case 'createFunction':
      return `create function ${change.definition.name}`
    case 'dropFunction':
      return `drop function ${change.name}`
  }
}

export function destroysData(change: Change): boolean {
  return change.kind === 'dropColumn' || (change.kind === 'dropTable' && !change.absent)
}

/** The changes that undo one, or nothing when what it removes cannot be brought back. */
export function invert(change: Change): Change[] | undefined {
  switch (change.kind) {
    case 'createTable':
      return change.structure.options.temporary ? [] : [{ kind: 'dropTable', table: change.table }]
    case 'dropTable':
      return change.absent ? [] : undefined
    case 'renameTable':
      return [{ kind: 'renameTable', table: change.to, to: change.table }]
    case 'setOptions':
      return [{ ...change, from: change.to, to: change.from }]
    case 'addColumn':
      return [{ kind: 'dropColumn', table: change.table, column: change.column }]
    case 'changeColumn':
      return [
        {
          kind: 'changeColumn',
          table: change.table,
          from: change.to,
          to: change.from,
          position: change.previousPosition,
        },
      ]
    case 'renameColumn':
      return [{ ...change, column: change.to, to: change.column }]
    case 'startAt':
      return []
    case 'addIndex':
      return [{ ...change, kind: 'dropIndex' }]
    case 'dropIndex':
      return [{ ...change, kind: 'addIndex' }]
    case 'renameIndex':
      return [{ ...change, index: { ...change.index, name: change.to }, to: change.index.name }]
    case 'addForeignKey':
      return [{ ...change, kind: 'dropForeignKey' }]
    case 'dropForeignKey':
      return [{ ...change, kind: 'addForeignKey' }]
    case 'createFunction':
      return [
        { kind: 'dropFunction', name: change.definition.name, parameters: change.definition.parameters },
      ]
    case 'dropColumn':
    case 'dropFunction':
      return undefined
  }
}
