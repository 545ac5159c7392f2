import { constraintName } from '../../dialects/schema/constraint-name.js'
import type { KeyKind } from '../../dialects/schema/inspector.js'
import type { Index, IndexKind, Table } from '../../dialects/schema/structure.js'
import type { ForeignKeySpec, IndexSpec } from '../commands.js'
import type { Stage } from '../stage.js'

// A renamed table keeps the names of its indexes and keys, since later migrations drop them by those names.
// Where tables share one set of names, the next table to want such a name gets it with a number.

export function suffixOf(kind: IndexKind): string {
  return kind === 'spatial' ? 'spatialindex' : kind
}

/** Nothing when the default name is free. */
async function numberedName(
  table: Table,
  columns: readonly string[],
  suffix: string,
  kind: KeyKind,
  { catalog, dialect }: Stage,
): Promise<string | undefined> {
  if (dialect.traits.sharedNames !== kind) return undefined
  if (!(await catalog.isNameTaken(constraintName(table.name, columns, suffix), kind, table.name)))
    return undefined
  for (let number = 2; ; number++) {
    const name = constraintName(table.name, columns, `${suffix}_${number}`)
    if (!(await catalog.isNameTaken(name, kind, table.name))) return name
  }
}

export async function withFreeIndexName(spec: IndexSpec, table: Table, stage: Stage): Promise<IndexSpec> {
  if (spec.name || spec.kind === 'primary') return spec
  const name =
    table.indexes.find((index) => standsFor(index, table, spec))?.name ??
    (await numberedName(table, spec.columns, suffixOf(spec.kind), 'index', stage))
  return name ? { ...spec, name } : spec
}

export async function withFreeKeyName(
  spec: ForeignKeySpec,
  table: Table,
  stage: Stage,
): Promise<ForeignKeySpec> {
  if (spec.name) return spec
  const name = await numberedName(table, spec.columns, 'foreign', 'foreignKey', stage)
  return name ? { ...spec, name } : spec
}

/** The index that would have had this default name, had it been free. */
export function numberedIndex(table: Table, name: string): Index | undefined {
  return table.indexes.find(
    (index) =>
      standsFor(index, table, index) &&
      constraintName(table.name, index.columns, suffixOf(index.kind)) === name,
  )
}

/** Whether an index has the numbered name of one with this kind and these columns. */
function standsFor({ name }: Index, table: Table, { kind, columns }: IndexSpec | Index): boolean {
  const number = /_(\d+)$/.exec(name)?.[1]
  return number !== undefined && name === constraintName(table.name, columns, `${suffixOf(kind)}_${number}`)
}
