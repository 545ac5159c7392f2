import { constraintName } from '../../dialects/schema/constraint-name.js'
import {
  type Change,
  type ForeignKey,
  type Index,
  type IndexKind,
  primaryKeyOf,
  sameColumns,
  type Table,
} from '../../dialects/schema/structure.js'
import type { Selector } from '../commands.js'
import { checksForeignKeys } from '../foreign-key-checks.js'
import { invalidSchema } from '../invalid-schema.js'
import { missingFrom, unknownTable } from '../schema-error.js'
import type { Stage } from '../stage.js'
import { numberedIndex } from './default-names.js'
import { columnOf, resolveIndex, supportFor } from './keys.js'

/** By name; or by columns, where the conventional name settles a tie. */
function select<Item extends Index | ForeignKey>(
  items: Item[],
  selector: Selector,
  table: string,
  suffix: string,
): Item | undefined {
  const columns = [selector].flat()
  const onColumns = items.filter((item) => sameColumns(item.columns, columns))
  const conventional = items.find(({ name }) => name === constraintName(table, columns, suffix))
  if (onColumns.length > 1 && !onColumns.includes(conventional!)) {
    const names = onColumns.map(({ name }) => name).join(' and ')
    throw invalidSchema(`On ${table} (${columns.join(', ')}) there are ${names}. Name the one to drop.`)
  }
  return onColumns.length === 1 ? onColumns[0] : conventional
}

export function findIndex(table: Table, kind: IndexKind, selector: Selector | undefined): Index | undefined {
  if (kind === 'primary' || selector === undefined) return primaryKeyOf(table)
  const named =
    table.indexes.find(({ name }) => name === selector) ??
    (typeof selector === 'string' ? numberedIndex(table, selector) : undefined)
  const ofKind = table.indexes.filter((index) => index.kind === kind)
  return (named?.kind === kind ? named : select(ofKind, selector, table.name, kind)) ?? named
}

/** Whether the index to drop is one that was left out or replaced, because another does its work. */
export function isServedByAnother(
  table: Table,
  { of, selector }: { of: IndexKind; selector?: Selector },
  { dialect }: Stage,
): boolean {
  if (of !== 'index' || selector === undefined) return false
  if (dialect.traits.strictForeignKeys && table.foreignKeys.some(({ name }) => name === selector)) return true
  return table.indexes.some(({ kind, columns }) => {
    if (columns.length > 1 || (kind !== 'unique' && kind !== 'primary')) return false
    return (
      sameColumns(columns, [selector].flat()) || selector === constraintName(table.name, columns, 'index')
    )
  })
}

export function requireIndex(
  table: Table,
  kind: IndexKind,
  selector: Selector | undefined,
  stage: Stage,
): Index {
  const index = findIndex(table, kind, selector)
  if (index) return index
  if (!stage.catalog.incomplete) {
    throw missingFrom(table.name, 'index', String(selector ?? 'primary'), table.indexes)
  }
  const spec = typeof selector === 'string' ? { name: selector, columns: [] } : { columns: selector ?? [] }
  return { ...resolveIndex({ kind, ...spec }, table, stage), constraint: kind === 'primary' }
}

export function requireForeignKey(table: Table, selector: Selector, { catalog }: Stage): ForeignKey {
  const keys = table.foreignKeys
  const key =
    keys.find(({ name }) => name === selector) ??
    select(keys, selector, table.name, 'foreign') ??
    keys.find(({ columns }) => `fk_${columns.join('_')}` === selector) ??
    // MySQL and SQLite keep no trace of a conventional name on a key that was made without one.
    keys.find(({ columns }) => constraintName(table.name, columns, 'foreign') === selector)
  if (key) return key
  if (!catalog.incomplete) throw missingFrom(table.name, 'foreign key', String(selector), keys)
  const name = typeof selector === 'string' ? selector : constraintName(table.name, selector, 'foreign')
  return { name, columns: [selector].flat(), foreignTable: '', foreignColumns: [] }
}

/** A foreign key that leaned on the index gets one of its own first. */
export function dropIndex(table: Table, index: Index, stage: Stage): Change[] {
  const others = table.indexes.filter(({ name }) => name !== index.name)
  // So must a column that counts lead an index, on the same engines.
  const counters = table.columns
    .filter(({ autoIncrement }) => autoIncrement)
    .map(({ name }) => ({ name: constraintName(table.name, [name], 'index'), columns: [name] }))
  const supports = [...table.foreignKeys, ...counters].flatMap((key) => supportFor(key, others, stage) ?? [])
  return [
    ...supports
      .filter(({ name }) => name !== index.name)
      .map((support): Change => ({ kind: 'addIndex', table: table.name, index: support })),
    { kind: 'dropIndex', table: table.name, index },
  ]
}

/** The index that was made for the key goes with it. */
export function dropForeignKey(table: Table, key: ForeignKey, stage: Stage): Change[] {
  const own = table.indexes.find(({ name, kind }) => name === key.name && kind === 'index')
  const others = table.indexes.filter((index) => index !== own)
  const isNeeded = table.foreignKeys.some((each) => each !== key && supportFor(each, others, stage))
  const changes: Change[] = [{ kind: 'dropForeignKey', table: table.name, key }]
  if (own && !isNeeded && stage.dialect.traits.strictForeignKeys)
    changes.push({ kind: 'dropIndex', table: table.name, index: own })
  return changes
}

/** Engines differ over what happens to a column's indexes and keys, so they are dropped first on all. */
export async function* dropColumn(
  current: () => Promise<Table>,
  name: string,
  stage: Stage,
): AsyncIterable<Change> {
  const table = await current()
  const column = columnOf(table, name, stage)
  const reference = (await stage.catalog.referencesTo(table.name)).find(({ key }) =>
    key.foreignColumns.includes(name),
  )
  if (reference) {
    throw invalidSchema(
      `Cannot drop column ${table.name}.${name}: the foreign key ${reference.key.name} of ${reference.table} refers to it. Drop that key first.`,
    )
  }
  for (const key of table.foreignKeys.filter(({ columns }) => columns.includes(name))) {
    yield { kind: 'dropForeignKey', table: table.name, key }
  }
  for (const index of table.indexes.filter(({ columns }) => columns.includes(name))) {
    const goesWithColumn = index.columns.length === 1 && (index.kind === 'primary' || column.autoIncrement)
    if (!goesWithColumn) yield* dropIndex(await current(), index, stage)
  }
  yield { kind: 'dropColumn', table: table.name, column }
}

export async function* dropTable(name: string, ifExists: boolean, stage: Stage): AsyncIterable<Change> {
  const { catalog, dialect, connection } = stage
  if (!(await catalog.table(name)) && !catalog.incomplete) {
    if (!ifExists) throw unknownTable(name, await catalog.tables(), ' to drop')
    return yield { kind: 'dropTable', table: name, absent: true }
  }
  if (dialect.traits.danglingKeys === 'never' && !checksForeignKeys(connection)) {
    for (const { table, key } of await catalog.referencesTo(name))
      yield { kind: 'dropForeignKey', table, key }
  }
  yield { kind: 'dropTable', table: name, absent: ifExists && !(await catalog.table(name)) }
}
