import type { ColumnSpec } from '../dialects/schema/column-spec.js'
import type { ForeignKey, IndexKind, Position, TableOptions } from '../dialects/schema/structure.js'

export interface IndexSpec {
  kind: IndexKind
  columns: string[]
  name?: string
  algorithm?: string
  language?: string
}

export type ForeignKeySpec = Partial<ForeignKey> & { columns: string[] }

/** A name, a column, or a list of columns. */
export type Selector = string | string[]

export interface ColumnCommand {
  kind: 'column'
  spec: ColumnSpec
  change?: boolean
  position?: Position
  startAt?: number
  /** The indexes chained on the column: true or a name adds one, and false drops it. */
  indexes: Partial<Record<IndexKind, string | boolean>>
  foreignKey?: ForeignKeySpec
}

/** What a blueprint asks for, in the order asked. */
export type Command =
  | ColumnCommand
  | { kind: 'renameColumn'; from: string; to: string }
  | { kind: 'dropColumn'; names: string[] }
  | { kind: 'index'; spec: IndexSpec }
  | { kind: 'dropIndex'; of: IndexKind; selector?: Selector; ifExists?: boolean }
  | { kind: 'renameIndex'; from: string; to: string }
  | { kind: 'foreignKey'; spec: ForeignKeySpec }
  | { kind: 'dropForeignKey'; selector: Selector }
  | { kind: 'options'; options: TableOptions }
  | { kind: 'renameTable'; to: string }
  | { kind: 'dropTable'; ifExists: boolean }

/** The commands with what is chained on each column spelled out after it. */
export function expand(commands: readonly Command[]): Command[] {
  return commands.flatMap((command): Command[] => {
    if (command.kind !== 'column') return [command]
    const columns = [command.spec.name]
    const { index, ...others } = command.indexes
    // A unique or primary index serves as a plain one too.
    const wanted = index === true && (others.unique || others.primary) ? others : command.indexes
    const indexes = Object.entries(wanted).map(([key, name]): Command => {
      const kind = key as IndexKind
      if (name === false) return { kind: 'dropIndex', of: kind, selector: columns, ifExists: true }
      return { kind: 'index', spec: { kind, columns, name: name === true ? undefined : name } }
    })
    const keys: Command[] = command.foreignKey ? [{ kind: 'foreignKey', spec: command.foreignKey }] : []
    return [command, ...indexes, ...keys]
  })
}

export function ofKind<Kind extends Command['kind']>(
  commands: readonly Command[],
  kind: Kind,
): Extract<Command, { kind: Kind }>[] {
  return commands.filter((command): command is Extract<Command, { kind: Kind }> => command.kind === kind)
}
