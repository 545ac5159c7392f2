import type {
  Change,
  ChangeOf,
  Column,
  Position,
  Table,
  TableOptions,
} from '../../dialects/schema/structure.js'
import { emptyTable, primaryKeyOf, sameColumns } from '../../dialects/schema/structure.js'
import { type ColumnCommand, type Command, type ForeignKeySpec, type IndexSpec, ofKind } from '../commands.js'
import { invalidSchema } from '../invalid-schema.js'
import { missingFrom, unknownTable } from '../schema-error.js'
import { outsideSchema } from '../search-path.js'
import type { Stage } from '../stage.js'
import { counterStart, newColumn, noteOn, statedColumn, statedPrimaryKey } from './columns.js'
import { createTable, hasIndex, onlyAdds } from './create-table.js'
import { withFreeIndexName, withFreeKeyName } from './default-names.js'
import {
  columnOf,
  keepingKeyType,
  matchingType,
  resolveForeignKey,
  resolveIndex,
  supportFor,
  supportsReplacedBy,
} from './keys.js'
import {
  dropColumn,
  dropForeignKey,
  dropIndex,
  dropTable,
  findIndex,
  isServedByAnother,
  requireForeignKey,
  requireIndex,
} from './removals.js'
import { withKeysRemade } from './retyping.js'

function positionOf(table: Table, column: Column): Position {
  const before = table.columns[table.columns.indexOf(column) - 1]
  return before ? { after: before.name } : { first: true }
}

/** Turns the commands for an existing table into changes, each against the table as it then is. */
class TableAlteration {
  readonly #commands: Command[]
  readonly #stage: Stage
  #name: string

  constructor(name: string, commands: Command[], stage: Stage) {
    this.#name = name
    this.#commands = commands
    this.#stage = stage
  }

  async *changes(): AsyncIterable<Change> {
    for (const command of this.#commands) {
      if (command.kind === 'dropTable') yield* dropTable(this.#name, command.ifExists, this.#stage)
      else yield* this.#changesOf(command, await this.#current())
    }
  }

  async #current(): Promise<Table> {
    const { catalog } = this.#stage
    const table = await catalog.table(this.#name)
    if (table || catalog.incomplete) return table ?? emptyTable(this.#name)
    const fullName = await catalog.elsewhere(this.#name, 'table')
    throw fullName ? outsideSchema(this.#name, fullName) : unknownTable(this.#name, await catalog.tables())
  }

  async *#changesOf(command: Exclude<Command, { kind: 'dropTable' }>, current: Table): AsyncIterable<Change> {
    const [table, stage] = [current.name, this.#stage]
    switch (command.kind) {
      case 'column':
        yield* command.change ? this.#changeColumn(command, current) : this.#addColumn(command, current)
        return yield* counterStart(command, table)
      case 'renameColumn':
        return yield {
          kind: 'renameColumn',
          table,
          column: columnOf(current, command.from, stage).name,
          to: command.to,
        }
      case 'dropColumn':
        for (const name of command.names) yield* dropColumn(() => this.#current(), name, stage)
        return
      case 'index':
        return yield* this.#addIndex(await withFreeIndexName(command.spec, current, stage), current)
      case 'dropIndex':
        if (!findIndex(current, command.of, command.selector)) {
          if (command.ifExists || isServedByAnother(current, command, stage)) return
        }
        return yield* dropIndex(current, requireIndex(current, command.of, command.selector, stage), stage)
      case 'renameIndex':
        return yield {
          kind: 'renameIndex',
          table,
          index: requireIndex(current, 'index', command.from, stage),
          to: command.to,
        }
      case 'foreignKey':
        return yield* this.#addForeignKey(await withFreeKeyName(command.spec, current, stage), current)
      case 'dropForeignKey':
        return yield* dropForeignKey(current, requireForeignKey(current, command.selector, stage), stage)
      case 'options': {
        const keys = Object.keys(command.options) as (keyof TableOptions)[]
        // A character set brings its own collation, so undoing it must name the old one.
        if (command.options.charset) keys.push('collation')
        const from = Object.fromEntries(keys.map((key) => [key, current.options[key]]))
        return yield { kind: 'setOptions', table, from, to: command.options }
      }
      case 'renameTable':
        this.#name = command.to
        return yield { kind: 'renameTable', table, to: command.to }
    }
  }

  async *#addColumn(command: ColumnCommand, table: Table): AsyncIterable<Change> {
    const stage = this.#stage
    let column = newColumn(command, table, stage)
    for (const { spec } of ofKind(this.#commands, 'foreignKey')) {
      if (!spec.columns.includes(column.name)) continue
      column = matchingType(column, await resolveForeignKey(spec, table, stage), stage)
    }
    const spec = statedPrimaryKey(this.#commands) ?? { kind: 'primary', columns: [column.name] }
    const isKey =
      command.spec.autoIncrement && !primaryKeyOf(table) && sameColumns(spec.columns, [column.name])
    const primary = isKey ? resolveIndex(spec, { ...table, columns: [column] }, stage) : undefined
    yield { kind: 'addColumn', table: table.name, column, position: command.position, primary }
  }

  async *#changeColumn(command: ColumnCommand, table: Table): AsyncIterable<Change> {
    const { spec, position } = command
    const from = table.columns.find(({ name }) => name === spec.name)
    if (!from) throw missingFrom(table.name, 'column', spec.name, table.columns)

    const to = await keepingKeyType(statedColumn(command, table.name, this.#stage, from), table, this.#stage)
    const previousPosition = position && positionOf(table, from)
    const change: ChangeOf<'changeColumn'> = {
      kind: 'changeColumn',
      table: table.name,
      from,
      to,
      position,
      previousPosition,
      note: noteOn(command, table.name, from, to),
    }
    if (!spec.autoIncrement || primaryKeyOf(table))
      return yield* await withKeysRemade(change, table, this.#stage)
    yield* this.#addIndex({ kind: 'primary', columns: [spec.name] }, table)
    yield { ...change, from: { ...from, nullable: false }, to: { ...to, nullable: false } }
  }

  *#addIndex(spec: IndexSpec, table: Table): Iterable<Change> {
    const index = resolveIndex(spec, table, this.#stage)
    if (hasIndex(table, index)) return
    for (const from of index.kind === 'primary' ? table.columns : []) {
      if (!from.nullable || !index.columns.includes(from.name)) continue
      yield { kind: 'changeColumn', table: table.name, from, to: { ...from, nullable: false } }
    }
    yield { kind: 'addIndex', table: table.name, index }
    for (const replaced of supportsReplacedBy(index, table, this.#stage))
      yield { kind: 'dropIndex', table: table.name, index: replaced }
  }

  async *#addForeignKey(spec: ForeignKeySpec, table: Table): AsyncIterable<Change> {
    const stage = this.#stage
    const resolved = await resolveForeignKey(spec, table, stage)
    if (table.foreignKeys.some(({ name }) => name === resolved.key.name)) {
      throw invalidSchema(
        `The table '${table.name}' has a foreign key named '${resolved.key.name}' already. Drop that one first.`,
      )
    }
    for (const from of spec.columns.map((name) => columnOf(table, name, stage))) {
      const to = stage.dialect.traits.strictForeignKeys ? matchingType(from, resolved, stage) : from
      const differs = to.type !== from.type || Boolean(to.unsigned) !== Boolean(from.unsigned)
      if (differs) yield { kind: 'changeColumn', table: table.name, from, to }
    }
    const index = supportFor(resolved.key, table.indexes, stage)
    if (index) yield { kind: 'addIndex', table: table.name, index }
    yield { kind: 'addForeignKey', table: table.name, key: resolved.key }
  }
}

export async function* alterTable(name: string, commands: Command[], stage: Stage): AsyncIterable<Change> {
  const hasKey = ofKind(commands, 'column').some(({ spec, indexes }) => spec.autoIncrement || indexes.primary)
  const isWholeTable = hasKey && onlyAdds(commands) && !stage.catalog.incomplete
  if (isWholeTable && !(await stage.catalog.table(name))) yield* createTable(name, commands, stage)
  else yield* new TableAlteration(name, commands, stage).changes()
}
