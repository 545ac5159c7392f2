import type { TableColumn } from '../dialects/column-type.js'

export type TableColumns = ReadonlyMap<string, TableColumn>

const TRUSTED_FOR = 1_000

/** Remembers the columns of each table that a query has used, which decide how values are bound. */
export class Catalog {
  readonly #describe: (table: string) => Promise<TableColumn[]>
  readonly #loadedAt = new WeakMap<TableColumns, number>()
  #tables = new Map<string, TableColumns>()

  constructor(describe: (table: string) => Promise<TableColumn[]>) {
    this.#describe = describe
  }

  known(table: string): TableColumns | undefined {
    return this.#tables.get(table)
  }

  /** Whether it was read so lately that a surprise is no reason to read it again. */
  isFresh(table: string): boolean {
    const columns = this.known(table)
    return columns !== undefined && Date.now() - this.#loadedAt.get(columns)! < TRUSTED_FOR
  }

  /** Reads a table afresh. One that does not exist has no columns, and is not remembered. */
  async load(table: string): Promise<TableColumns> {
    // An answer that was on its way during a schema change goes into the map that was dropped.
    const tables = this.#tables
    const columns = new Map((await this.#describe(table)).map((column) => [column.name, column]))
    this.#loadedAt.set(columns, Date.now())
    if (columns.size) tables.set(table, columns)
    else tables.delete(table)
    return columns
  }

  async columns(table: string): Promise<TableColumns> {
    return this.known(table) ?? this.load(table)
  }

  forget(): void {
    this.#tables = new Map()
  }
}
