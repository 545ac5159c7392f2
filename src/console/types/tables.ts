import type { Connection } from '../../database/connection/connection.js'
import type { TableColumn } from '../../database/dialects/column-type.js'
import type { Table } from '../../database/dialects/schema/structure.js'
import { queryColumns } from '../../database/migrations/pretend.js'
import { isOnDisk } from '../../database/schema/dry-run.js'
import { onStage } from '../../database/schema/schema-calls.js'

export interface KnownColumn extends TableColumn {
  /** Whether the database numbers it, from 1. */
  isCounter: boolean
  /** Whether it is meant for integers beyond 2^53. */
  isBig: boolean
  /** The `table.column` of its foreign key. */
  target: string | undefined
}

/** @param table Missing for a view. */
function withDetails(column: TableColumn, table: Table | undefined, { dialect }: Connection): KnownColumn {
  const details = table?.columns.find(({ name }) => name === column.name)
  const key = table?.foreignKeys.find(({ columns }) => columns.includes(column.name))
  const isSet = /^set\b/i.test(column.declared)
  return {
    ...column,
    // Where an enum is text with a check, only the schema's catalog knows its values.
    values: isSet ? undefined : (details?.values ?? details?.userType?.values ?? column.values),
    isCounter: Boolean(details?.autoIncrement || details?.identity || details?.rowid),
    // Any integer of SQLite has 64 bits, so there the type's name tells.
    isBig:
      dialect.name === 'sqlite'
        ? /big|int8/i.test(column.declared)
        : (column.range?.[1] ?? 0n) > Number.MAX_SAFE_INTEGER,
    target: key && `${key.foreignTable}.${key.foreignColumns[key.columns.indexOf(column.name)]}`,
  }
}

/** Reads each table once. Those that a new migration is going to make come before the database's. */
export class Tables {
  readonly #planned: Table[]
  readonly #read = new Map<string, KnownColumn[]>()

  constructor(planned: Table[] = []) {
    this.#planned = planned
  }

  /** None when there is no such table. */
  async columns(connection: Connection, table: string): Promise<KnownColumn[]> {
    const key = JSON.stringify([connection.name, table])
    if (!this.#read.has(key)) this.#read.set(key, await this.#load(connection, table))
    return this.#read.get(key)!
  }

  /** Whether a key that refers to this `table.column` is a small number. Nothing is read for the sake of a planned table. */
  async isCounter(connection: Connection, target: string, from: string): Promise<boolean> {
    if (this.#plan(from)) return true
    const dot = target.lastIndexOf('.')
    const columns = await this.columns(connection, target.slice(0, dot))
    return columns.find(({ name }) => name === target.slice(dot + 1))?.isCounter ?? false
  }

  #plan(name: string): Table | undefined {
    return this.#planned.find((table) => table.name === name)
  }

  async #load(connection: Connection, name: string): Promise<KnownColumn[]> {
    const planned = this.#plan(name)
    if (planned)
      return queryColumns(planned, connection).map((each) => withDetails(each, planned, connection))
    if (!isOnDisk(connection)) return []
    const columns = [...(await connection.catalog.load(name)).values()]
    if (columns.length === 0) return []
    const table = await onStage(connection, ({ catalog }) => catalog.table(name))
    return columns.map((column) => withDetails(column, table, connection))
  }
}
