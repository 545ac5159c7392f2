import type { Change, ChangeOf, Reference, Table } from '../../dialects/schema/structure.js'
import { shapeOf } from '../../dialects/type-shape.js'
import type { Stage } from '../stage.js'

async function keysAround(
  table: Table,
  column: string,
  { catalog }: Stage,
): Promise<[own: Reference[], referring: Reference[]]> {
  const own = table.foreignKeys.filter(({ columns }) => columns.includes(column))
  const referring = await catalog.referencesTo(table.name)
  return [
    own.map((key) => ({ table: table.name, key })),
    referring.filter(({ key }) => key.foreignColumns.includes(column)),
  ]
}

/**
 * A column's change on an engine that changes no type while a foreign key depends on it. The keys are dropped
 * and made again, and the integer columns that refer to this one take its new type, as they must.
 */
export async function withKeysRemade(
  change: ChangeOf<'changeColumn'>,
  table: Table,
  stage: Stage,
): Promise<Change[]> {
  const { from, to } = change
  const { family } = shapeOf(to.type)
  const isResized =
    family === shapeOf(from.type).family && (from.type !== to.type || !from.unsigned !== !to.unsigned)
  if (!stage.dialect.traits.strictForeignKeys || !isResized) return [change]

  const [own, referring] = await keysAround(table, from.name, stage)
  const followers: Change[] = []
  for (const { table: child, key } of family === 'integer' ? referring : []) {
    const name = key.columns[key.foreignColumns.indexOf(from.name)]!
    const childTable = (await stage.catalog.table(child))!
    const column = childTable.columns.find((each) => each.name === name)!
    const [further, deeper] = await keysAround(childTable, name, stage)
    // A column with other keys on it could not follow, and the engine's refusal then leaves all as it was.
    if (further.length + deeper.length > 1) return [change]
    followers.push({
      kind: 'changeColumn',
      table: child,
      from: column,
      to: { ...column, type: to.type, unsigned: to.unsigned },
    })
  }
  // Nor can an integer differ from the one that it refers to.
  if (family === 'integer' && own.length > 0) return [change]

  const keys = [...own, ...referring]
  return [
    ...keys.map((reference): Change => ({ kind: 'dropForeignKey', ...reference })),
    change,
    ...followers,
    ...keys.map((reference): Change => ({ kind: 'addForeignKey', ...reference })),
  ]
}
