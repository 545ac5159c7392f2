import { plural } from '../../../support/names.js'
import { constraintName } from '../../dialects/schema/constraint-name.js'
import {
  type Column,
  type ForeignKey,
  type Index,
  leadsWith,
  primaryKeyOf,
  sameColumns,
  type Table,
} from '../../dialects/schema/structure.js'
import { INTEGER_BITS, shapeOf } from '../../dialects/type-shape.js'
import type { ForeignKeySpec, IndexSpec } from '../commands.js'
import { checksForeignKeys } from '../foreign-key-checks.js'
import { checkedNewName, invalidSchema } from '../invalid-schema.js'
import { missingFrom, unknownTable } from '../schema-error.js'
import type { Stage } from '../stage.js'
import { suffixOf } from './default-names.js'

/** A column by name. Where the catalog may be incomplete, one that it lacks is taken on trust. */
export function columnOf(table: Table, name: string, { catalog }: Stage): Column {
  const column = table.columns.find((each) => each.name === name)
  if (column || catalog.incomplete) return column ?? { name, type: '', nullable: false }
  throw missingFrom(table.name, 'column', name, table.columns)
}

export function resolveIndex(spec: IndexSpec, table: Table, stage: Stage): Index {
  for (const name of spec.columns) columnOf(table, name, stage)
  const name = spec.name
    ? checkedNewName(spec.name, 'index')
    : constraintName(table.name, spec.columns, suffixOf(spec.kind))
  return stage.dialect.index(table.name, { ...spec, name }, Boolean(spec.name))
}

async function targetOf(
  spec: ForeignKeySpec,
  table: Table,
  stage: Stage,
): Promise<[string, Table | undefined]> {
  const stated = spec.foreignTable ?? plural(spec.columns[0]!.replace(/_(id|uuid|ulid)$|(?<=[a-z])Id$/, ''))
  const isHere = stated === table.name || (await stage.catalog.table(stated))
  const name = isHere ? stated : ((await stage.catalog.elsewhere(stated, 'table')) ?? stated)
  const target = name === table.name ? table : await stage.catalog.table(name)
  const { danglingKeys } = stage.dialect.traits
  const mayDangle =
    danglingKeys === 'always' || (danglingKeys === 'unchecked' && !checksForeignKeys(stage.connection))
  if (target || mayDangle || stage.catalog.incomplete) return [name, target]

  const purpose = ` for the foreign key on ${table.name} (${spec.columns.join(', ')})`
  throw unknownTable(name, await stage.catalog.tables(), purpose)
}

interface ResolvedKey {
  key: ForeignKey
  /** The referenced columns, where their table is known. */
  targets: Column[]
}

export async function resolveForeignKey(
  spec: ForeignKeySpec,
  table: Table,
  stage: Stage,
): Promise<ResolvedKey> {
  const [foreignTable, target] = await targetOf(spec, table, stage)
  const foreignColumns = spec.foreignColumns ?? (target && primaryKeyOf(target)?.columns) ?? ['id']
  if (foreignColumns.length !== spec.columns.length) {
    throw invalidSchema(
      `The foreign key on ${table.name} (${spec.columns.join(', ')}) refers to ${foreignTable} ` +
        `(${foreignColumns.join(', ')}). Pass references() one column for each of its own.`,
    )
  }
  const name = spec.name ?? constraintName(table.name, spec.columns, 'foreign')
  const targets = target ? foreignColumns.map((column) => columnOf(target, column, stage)) : []
  return { key: { ...spec, name, foreignTable, foreignColumns }, targets }
}

/** The column with the integer type of the one that it references, or on MySQL with its collation. */
export function matchingType(column: Column, { key, targets }: ResolvedKey, { dialect }: Stage): Column {
  const target = targets[key.columns.indexOf(column.name)]
  if (target?.collation && dialect.traits.strictForeignKeys && !column.charset && !column.collation)
    return { ...column, charset: target.charset, collation: target.collation }
  if (!target || [column, target].some(({ type }) => shapeOf(type).family !== 'integer')) return column
  return {
    ...column,
    type: target.type,
    unsigned: dialect.traits.strictForeignKeys ? target.unsigned : column.unsigned,
  }
}

/** A changed foreign key is never made narrower than the column that it references. */
export async function keepingKeyType(column: Column, table: Table, stage: Stage): Promise<Column> {
  const key = table.foreignKeys.find(({ columns }) => columns.includes(column.name))
  if (!key) return column
  const matching = matchingType(column, await resolveForeignKey(key, table, stage), stage)
  const [stated, referenced] = [column, matching].map(({ type }) => INTEGER_BITS[shapeOf(type).base] ?? 0)
  return stated! <= referenced! ? matching : column
}

/** The index that a foreign key needs on this engine, when the table lacks one. */
export function supportFor(
  key: Pick<ForeignKey, 'name' | 'columns'>,
  indexes: Index[],
  { dialect }: Stage,
): Index | undefined {
  const supports = (index: Index) => index.kind !== 'fulltext' && leadsWith(index, key.columns)
  if (!dialect.traits.strictForeignKeys || indexes.some(supports)) return undefined
  return { name: key.name, kind: 'index', columns: key.columns }
}

/** The indexes that were made only for a foreign key, and that a new index makes needless. */
export function supportsReplacedBy(index: Index, table: Table, stage: Stage): Index[] {
  if (!stage.dialect.traits.strictForeignKeys) return []
  const served = table.foreignKeys.filter((key) => !supportFor(key, [index], stage))
  return table.indexes.filter(
    ({ name, kind, columns }) =>
      kind === 'index' && served.some((key) => key.name === name && sameColumns(key.columns, columns)),
  )
}
