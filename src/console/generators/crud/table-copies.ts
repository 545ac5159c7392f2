import type { ForeignKey, Table } from '../../../database/dialects/schema/structure.js'
import { writesTo } from '../../../database/dialects/schema/trigger-code.js'
import type { Stage } from '../../../database/schema/stage.js'
import { migrationCreating } from '../../table-migration.js'

/** What a migration needs to make an existing table in a new database. */
export interface TableCopy {
  name: string
  statements: string[]
  foreignKeys: ForeignKey[]
  /** Keys that no first row could satisfy. */
  omittedKeys: ForeignKey[]
}

export function isRequired(key: ForeignKey, table: Table): boolean {
  return table.columns.every(({ name, nullable }) => !nullable || !key.columns.includes(name))
}

/** Whether foreign keys lead from one table to another: any keys, or only those that may not be null. */
export async function leadsTo(
  from: string,
  to: string,
  keys: 'any' | 'required',
  { catalog }: Stage,
): Promise<boolean> {
  const reached = new Set([from])
  for (const name of reached) {
    const table = await catalog.table(name)
    for (const key of table?.foreignKeys ?? []) {
      if (keys === 'any' || isRequired(key, table!)) reached.add(key.foreignTable)
    }
  }
  return reached.has(to)
}

/**
 * The table, and those that it refers to or that its triggers write to, where no migration makes them yet.
 *
 * @param omitted Keys of the first table to leave out.
 */
export async function tableCopies(first: string, omitted: ForeignKey[], stage: Stage): Promise<TableCopy[]> {
  const { catalog, dialect, session } = stage
  const all = await catalog.tables()
  const names = new Set([first])
  const copies: TableCopy[] = []
  for (const name of names) {
    const table = await catalog.table(name)
    if (!table || (name !== first && (await migrationCreating(name)).exists)) continue
    const { statements, triggers } = await dialect.dump(table, session)
    const omittedKeys = name === first ? omitted : []
    const foreignKeys = table.foreignKeys.filter((key) => !omittedKeys.includes(key))
    copies.push({ name, statements, foreignKeys, omittedKeys })

    for (const key of table.foreignKeys) names.add(key.foreignTable)
    for (const other of all) if (triggers.some((code) => writesTo(code, other))) names.add(other)
  }
  return copies
}
