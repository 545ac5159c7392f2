import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { neededSelections } from '../../query/aggregates.js'
import { invalidQuery } from '../../query/arguments.js'
import type { Fragment } from '../../query/compiler.js'
import { among, comparison, group } from '../../query/conditions.js'
import { fetchRows } from '../../query/execution.js'
import { and, combinesRows, isLimited, type QueryState } from '../../query/query-state.js'
import { withoutBareHaving } from '../../query/select-sql.js'
import { columnSelection } from '../../query/selections.js'
import { BATCH_SIZE, ROWS_PER_CONDITION } from '../query/keys.js'
import { primaryKeyOf } from '../model/rows.js'

interface PivotColumns {
  table: string
  parentColumn: string
  relatedColumn: string
}

/** Kinds of value that do not come back from a round trip equal to themselves on every engine. */
const INCOMPARABLE = ['json', 'float', 'other']

/** The pivot rows behind what a relation's query gives, when its conditions or scopes leave some out. */
export class PivotRows {
  private constructor(
    /** The columns that tell the rows apart. The first holds the related key. */
    private readonly columns: string[],
    private readonly rows: unknown[][],
  ) {}

  /** @param locking Whether to read past a transaction's snapshot, as MySQL does only with a lock. */
  static async of(
    connection: Connection,
    { table, parentColumn, relatedColumn }: PivotColumns,
    query: QueryState,
    locking: boolean,
  ): Promise<PivotRows> {
    const known = await connection.catalog.columns(table)
    const primaryKey = primaryKeyOf(known)
    const comparable = [...known.values()].filter(({ kind }) => !INCOMPARABLE.includes(kind))
    const identity = primaryKey.length ? primaryKey : comparable.map(({ name }) => name)
    const columns = [
      relatedColumn,
      ...identity.filter((name) => name !== parentColumn && name !== relatedColumn),
    ]

    const state = asPivotRows(query)
    const aliases = columns.map((_, index) => `link_${index}_`)
    const selections = columns.map((name, index) => columnSelection(`${table}.${name}`, aliases[index]))
    const rows = await fetchRows(connection, {
      ...state,
      selections: [...neededSelections(state), ...selections],
      lock: locking ? { mode: 'share' } : undefined,
      usesPrimary: true,
    })
    const values = rows.map((row: Row) => aliases.map((alias) => row[alias]))
    return new PivotRows(columns, values)
  }

  /** The related key of each row. */
  get keys(): unknown[] {
    return this.rows.map(([key]) => key)
  }

  withKeys(isWanted: (key: unknown) => boolean): PivotRows {
    const rows = this.rows.filter(([key]) => isWanted(key))
    return new PivotRows(this.columns, rows)
  }

  /**
   * Runs a write on exactly these rows, and gives their number. It belongs in a transaction.
   * @param write Given a condition for some of the rows, gives how many it reached.
   */
  async write(write: (condition: Fragment) => Promise<number>): Promise<number> {
    const size = this.columns.length === 1 ? BATCH_SIZE : ROWS_PER_CONDITION
    let count = 0
    for (let start = 0; start < this.rows.length; start += size) {
      count += await write(this.#condition(this.rows.slice(start, start + size)))
    }
    if (count <= this.rows.length) return count
    throw invalidQuery(
      'The pivot table has rows that cannot be told apart, and the query gives only some of them. Give the table a primary key.',
    )
  }

  #condition(rows: unknown[][]): Fragment {
    const { columns } = this
    if (columns.length === 1) return among(columns[0]!, rows.flat())
    const isRow = (row: unknown[]) =>
      group(columns.map((name, index) => and(comparison(name, '=', row[index]))))
    return group(rows.map((row) => ({ or: true, sql: isRow(row) })))
  }
}

/** The same query, with one row for each pivot row. */
function asPivotRows(query: QueryState): QueryState {
  const state = withoutBareHaving(query)
  // Without a limit, every repeat of a row that is given stands behind it.
  const rows = isLimited(state) ? state : { ...state, distinct: false, orders: [] }
  if (!combinesRows(rows)) return rows
  throw invalidQuery(
    'A relation with a group, a union, or both distinct and a limit cannot change its pivot rows. Select the keys first, and pass them.',
  )
}
