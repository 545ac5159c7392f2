import type Database from 'better-sqlite3'
import { decodeColumn, type Row, type Statement } from '../pool.js'
import { type MakeRow, rowMaker, RowMakers } from '../row-maker.js'
import { columnType } from './describe.js'
import { decoderFor } from './values.js'

const makers = new RowMakers()

/** Makes a statement's rows from lists of values. */
export class RowLayout {
  /** Whether all of its tables are in the main database, whose schema has a version. */
  readonly isOfMain: boolean
  readonly #makeRow: MakeRow
  /** The columns whose types the query knows better than SQLite, with what SQLite says. */
  readonly #untyped: [name: string, declared: string | null][]

  /** The statement must have run: only then has SQLite seen a change of the schema. */
  constructor(statement: Database.Statement) {
    const columns = statement.columns()
    // A union declares its first member's type, whose scale would round the decimals of the others.
    const hasUnion = statement.source.includes(' union ')
    const types = columns.map(({ type }) => (hasUnion ? null : type))
    const path = columns.flatMap(({ name }, index) => [name, types[index]])
    this.#makeRow = makers.at(path, () =>
      rowMaker(
        columns.map(({ name }, index) => [name, index]),
        types.map((declared) => (declared ? decoderFor(columnType(declared)) : undefined)),
      ),
    )
    const lastOfEachName = new Map(columns.map(({ name, type }) => [name, type]))
    this.#untyped = [...lastOfEachName].filter(([, declared]) => hasUnion || !declared)
    this.isOfMain = columns.every(({ database }) => (database ?? 'main') === 'main')
  }

  rowsOf(lists: unknown[][], typeOf: Statement['typeOf']): Row[] {
    const rows = lists.map(this.#makeRow)
    for (const [name, declared] of this.#untyped)
      decodeColumn(rows, name, decoderFor(typeOf?.(name) ?? (declared ? columnType(declared) : undefined)))
    return rows
  }
}
