import {
  type Change,
  emptyTable,
  type Index,
  primaryKeyOf,
  sameColumns,
  type Table,
} from '../../dialects/schema/structure.js'
import { type Command, ofKind } from '../commands.js'
import { checkedNewName, invalidSchema } from '../invalid-schema.js'
import type { Stage } from '../stage.js'
import { counterStart, newColumn, statedPrimaryKey } from './columns.js'
import { withFreeIndexName, withFreeKeyName } from './default-names.js'
import { columnOf, matchingType, resolveForeignKey, resolveIndex, supportFor } from './keys.js'

export function onlyAdds(commands: Command[]): boolean {
  return commands.every((command) =>
    command.kind === 'column' ? !command.change : ['index', 'foreignKey', 'options'].includes(command.kind),
  )
}

/** Whether the table has this very index. Another of its name, or another primary key, is an error. */
export function hasIndex(table: Table, index: Index): boolean {
  const rival =
    index.kind === 'primary' ? primaryKeyOf(table) : table.indexes.find(({ name }) => name === index.name)
  if (!rival) return false
  if (rival.kind === index.kind && sameColumns(rival.columns, index.columns)) return true
  const what = index.kind === 'primary' ? 'a primary key' : `an index named '${index.name}'`
  throw invalidSchema(
    `The table '${table.name}' has ${what} already, on (${rival.columns.join(', ')}). Drop that one first.`,
  )
}

async function addIndexes(table: Table, commands: Command[], stage: Stage): Promise<void> {
  const specs = ofKind(commands, 'index').map(({ spec }) => spec)
  const counter = table.columns.find(
    (column, at) => column.autoIncrement || ofKind(commands, 'column')[at]!.spec.autoIncrement,
  )
  if (counter && !statedPrimaryKey(commands)) specs.unshift({ kind: 'primary', columns: [counter.name] })
  for (const spec of specs) {
    const index = resolveIndex(await withFreeIndexName(spec, table, stage), table, stage)
    if (!hasIndex(table, index)) table.indexes.push(index)
  }
  for (const name of primaryKeyOf(table)?.columns ?? []) columnOf(table, name, stage).nullable = false
}

async function addForeignKeys(table: Table, commands: Command[], stage: Stage): Promise<void> {
  for (const { spec } of ofKind(commands, 'foreignKey')) {
    for (const name of spec.columns) columnOf(table, name, stage)
    const resolved = await resolveForeignKey(await withFreeKeyName(spec, table, stage), table, stage)
    table.columns = table.columns.map((column) => matchingType(column, resolved, stage))
    table.indexes = table.indexes.concat(supportFor(resolved.key, table.indexes, stage) ?? [])
    table.foreignKeys.push(resolved.key)
  }
}

export async function* createTable(name: string, all: Command[], stage: Stage): AsyncIterable<Change> {
  // `unique(false)` asks for no index, which a new table has anyway.
  const commands = all.filter((command) => command.kind !== 'dropIndex' || !command.ifExists)
  const columns = ofKind(commands, 'column')
  if (!onlyAdds(commands)) {
    throw invalidSchema(
      `The new table '${name}' has nothing to change, rename or drop. Use Schema.table() for that.`,
    )
  }
  if (columns.length === 0) throw invalidSchema(`The new table '${name}' has no columns. Add at least one.`)

  const table = emptyTable(checkedNewName(name, 'table'))
  for (const command of columns) table.columns.push(newColumn(command, table, stage))
  for (const { options } of ofKind(commands, 'options')) Object.assign(table.options, options)
  const { charset, collation } = table.options
  if (!charset && !collation) Object.assign(table.options, await stage.catalog.textOptions())
  await addIndexes(table, commands, stage)
  await addForeignKeys(table, commands, stage)

  yield { kind: 'createTable', table: name, structure: table }
  yield* columns.flatMap((command) => counterStart(command, name))
}
