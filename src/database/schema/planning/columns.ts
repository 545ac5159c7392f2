import type { Change, Column, Table } from '../../dialects/schema/structure.js'
import { isNumeric, shapeOf } from '../../dialects/type-shape.js'
import { type ColumnCommand, type Command, type IndexSpec, ofKind } from '../commands.js'
import { checkedNewName, invalidSchema } from '../invalid-schema.js'
import type { Stage } from '../stage.js'

/** The column that a command states, once its modifiers are known to suit its type. */
export function statedColumn(
  command: ColumnCommand,
  table: string,
  { dialect }: Stage,
  previous?: Column,
): Column {
  const { startAt } = command
  // A boolean is never below zero, and other tools let it say so.
  const spec = command.spec.type.name === 'boolean' ? { ...command.spec, unsigned: undefined } : command.spec
  const column = dialect.column(table, spec, previous)
  const shape = shapeOf(column.type)
  const misfits = {
    'autoIncrement() needs an integer column':
      (spec.autoIncrement || spec.identity) && shape.family !== 'integer',
    'unsigned() needs a numeric column': spec.unsigned && !isNumeric(shape),
    'useCurrentOnUpdate() needs a timestamp or dateTime column': spec.touched && shape.family !== 'dateTime',
    'from() needs a column that counts': startAt !== undefined && !column.autoIncrement && !column.identity,
  }
  const misfit = Object.entries(misfits).find(([, applies]) => applies)?.[0]
  if (misfit)
    throw invalidSchema(`${misfit}, which ${table}.${spec.name} is not. Remove it, or change the column.`)
  return column
}

/** What a change keeps or gives up that its blueprint does not show. */
export function noteOn({ spec }: ColumnCommand, table: string, from: Column, to: Column): string | undefined {
  if (to.unsigned && spec.unsigned === undefined)
    return `${table}.${to.name} stays unsigned. To allow values below zero, add unsigned(false).`
  if (from.type === to.type || !from.userType) return undefined
  return from.userType.values
    ? `${table}.${to.name} no longer has the type ${from.type}, and now sorts as ${to.type} does. To keep that type, use ALTER TYPE.`
    : `${table}.${to.name} no longer has the domain ${from.type}, nor its checks.`
}

export function newColumn(command: ColumnCommand, table: Table, stage: Stage): Column {
  const name = checkedNewName(command.spec.name, 'column')
  if (table.columns.some((column) => column.name === name)) {
    throw invalidSchema(
      `The table '${table.name}' has a column '${name}' already. To alter it, add change().`,
    )
  }
  return statedColumn(command, table.name, stage)
}

export function statedPrimaryKey(commands: Command[]): IndexSpec | undefined {
  return ofKind(commands, 'index').find(({ spec }) => spec.kind === 'primary')?.spec
}

export function counterStart({ spec, startAt }: ColumnCommand, table: string): Change[] {
  return startAt === undefined ? [] : [{ kind: 'startAt', table, column: spec.name, value: startAt }]
}
