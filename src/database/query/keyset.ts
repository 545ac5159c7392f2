import { EspalierError } from '../../support/espalier-error.js'
import type { Connection } from '../connection/connection.js'
import type { ColumnType } from '../dialects/column-type.js'
import type { Row } from '../dialects/pool.js'
import { withoutColumns } from '../dialects/row-maker.js'
import { fit, isScalar, type Scalar } from '../dialects/scalar.js'
import type { Direction } from './arguments.js'
import type { Compiler, Fragment, Selection, Source } from './compiler.js'
import { bracketed } from './conditions.js'
import { compile, fetchRows } from './execution.js'
import { and, combinesRows, type Order, type QueryState, scopeOf } from './query-state.js'
import { columnSelection } from './selections.js'

/** The values by which a row is sorted. */
export type Position = (Scalar | null)[]

interface SortKey extends Order {
  column: string
  direction: Direction
  type: ColumnType | undefined
  nullable: boolean
}

function primaryKey(compiler: Compiler, source: Source): string[] {
  const columns = [...(compiler.columnsOf(source)?.values() ?? [])].filter(({ primary }) => primary)
  return columns.map(({ name }) => `${source.alias}.${name}`)
}

/** Columns that tell any two rows of the result apart; none when there are no such columns. */
function identity(compiler: Compiler, state: QueryState, key: string | undefined): string[] {
  if (!state.source || combinesRows(state)) return []
  const own = primaryKey(compiler, state.source)
  const joined = state.joins.flatMap(({ source, fixedColumns }) => {
    const columns = primaryKey(compiler, source).filter((name) => !fixedColumns?.includes(name))
    return fixedColumns && columns.length === 0 ? [] : [columns]
  })
  const hasKey = key && compiler.within(scopeOf(state), () => compiler.resolve(key).type)
  const keys = [own.length || !hasKey ? own : [key], ...joined]
  return keys.every((columns) => columns.length) ? keys.flat() : []
}

/** A query in an order with no ties, read on from a row's values and not from a count of rows. */
export class Keyset {
  /** The query in that order. */
  readonly state: QueryState
  /** Undefined when the order cannot be continued from a row: it is raw, or rows have no identity. */
  readonly #keys: SortKey[] | undefined
  readonly #connection: Connection

  private constructor(compiler: Compiler, state: QueryState, key: string | undefined) {
    const unique = identity(compiler, state, key)
    const sorted = state.orders.map(
      ({ column }) => typeof column === 'string' && compiler.resolve(column).type,
    )
    const direction = state.orders.at(-1)?.direction ?? 'asc'
    const ties = unique.filter(
      (column) => state.joins.length || !sorted.includes(compiler.resolve(column).type),
    )
    const orders = [...state.orders, ...ties.map((column) => ({ column, direction }))]
    const keys = orders.map((order) => sortKey(compiler, order))

    this.#connection = compiler.connection
    this.state = { ...state, orders }
    this.#keys = unique.length && keys.every((each) => each !== undefined) ? keys : undefined
  }

  /** @param key Identifies a row when the table, such as a view, has no primary key. */
  static async of(connection: Connection, state: QueryState, key?: string): Promise<Keyset> {
    const build = (compiler: Compiler) =>
      compiler.within(scopeOf(state), () => new Keyset(compiler, state, key))
    return (await compile(connection, build))[0]
  }

  get isUsable(): boolean {
    return this.#keys !== undefined
  }

  accepts(position: unknown): position is Position {
    const fits = (value: unknown, { type }: SortKey) =>
      value === null ||
      (isScalar(value) &&
        (fit(value, type) !== undefined ||
          (typeof value === 'number' && (type?.kind === 'datetime' || type?.values))))
    return (
      Array.isArray(position) &&
      position.length === this.#keys?.length &&
      position.every((value, index) => fits(value, this.#keys![index]!))
    )
  }

  /** The next rows after a position, or backwards from it, each with its own. */
  async read(
    limit: number,
    after?: Position,
    backwards = false,
  ): Promise<{ rows: Row[]; positions: Position[] }> {
    if (!this.#keys) {
      throw new EspalierError(
        'E_CURSOR_UNSUPPORTED',
        'A cursor needs rows that have a primary key, sorted by plain columns, with no group, distinct or union. Use paginate().',
      )
    }
    const keys = this.#keys.map((key) => (backwards ? { ...key, direction: opposite(key.direction) } : key))
    const { selections, wheres, offset } = this.state
    const rows = await fetchRows(this.#connection, {
      ...this.state,
      selections: [
        ...(selections.length ? selections : [columnSelection('*')]),
        ...keys.map(positionSelection),
      ],
      wheres: after ? [...bracketed(wheres), and(beyond(keys, after))] : wheres,
      orders: keys,
      offset: after ? undefined : offset,
      limit,
    })
    const names = keys.map((_, index) => `position_${index}_`)
    const positions = rows.map((row) => names.map((name) => row[name]) as Position)
    return { rows: withoutColumns(rows, names), positions }
  }
}

function opposite(direction: Direction): Direction {
  return direction === 'asc' ? 'desc' : 'asc'
}

function sortKey(compiler: Compiler, order: Order): SortKey | undefined {
  const { column, direction } = order
  if (typeof column !== 'string' || !direction || column.includes('->')) return undefined
  const { type } = compiler.resolve(column)
  return {
    ...order,
    column,
    direction,
    type,
    nullable: type?.nullable !== false || compiler.scope.sources.length > 1,
  }
}

function operand(compiler: Compiler, { column, type }: SortKey): string {
  const sql = compiler.operand(column)
  return type?.values ? (compiler.grammar.enumRank?.(sql) ?? sql) : sql
}

function positionSelection(key: SortKey, index: number): Selection {
  const sql: Fragment = (compiler) =>
    compiler.grammar.exact(operand(compiler, key), key.type ?? { kind: 'other' })
  return { sql, alias: `position_${index}_` }
}

function beyond([key, ...laterKeys]: SortKey[], [value, ...laterValues]: Position): Fragment {
  return (compiler) => {
    const { direction, nullable, nativeNulls, type } = key!
    const { grammar, bind } = compiler
    const column = () => operand(compiler, key!)
    const bound = () => (type?.kind === 'decimal' ? grammar.number(bind(value)) : bind(value))
    const later = () => (laterKeys.length ? beyond(laterKeys, laterValues)(compiler) : '0 = 1')
    const nullsFollow = (direction === 'asc') === Boolean(nativeNulls && grammar.sortsNullsLast)
    const sign = direction === 'asc' ? '>' : '<'

    if (value === null)
      return nullsFollow ? `(${column()} is null and ${later()})` : `(${column()} is not null or ${later()})`
    // The first test alone gives an index its range.
    const past = laterKeys.length
      ? `(${column()} ${sign}= ${bound()} and (${column()} ${sign} ${bound()} or ${later()}))`
      : `${column()} ${sign} ${bound()}`
    return nullable && nullsFollow ? `(${past} or ${column()} is null)` : past
  }
}
