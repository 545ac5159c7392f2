import type { Connection } from '../connection/connection.js'
import type { Row } from '../dialects/pool.js'
import { withoutColumns } from '../dialects/row-maker.js'
import { fit, isScalar } from '../dialects/scalar.js'
import { fetchAggregate } from './aggregates.js'
import type { Fragment, Selection } from './compiler.js'
import { narrowed } from './derived-table.js'
import { fetchRows } from './execution.js'
import type { Order, QueryState } from './query-state.js'
import { columnSelection } from './selections.js'
import { beyond, level, type Position, reversedKeys, reversedOrders, type SortKey } from './sort-keys.js'
import type { TotalOrder } from './total-order.js'

/** A place between two rows: after all that have this position, or after the first `seen` of them. */
export interface Boundary {
  position: Position
  seen?: number
}

interface Slice {
  rows: Row[]
  positions: Position[]
}

interface KeysetPage {
  rows: Row[]
  /** Where the next page starts, if there is one. */
  ahead: Boundary | undefined
  /** Where the page before starts, for a keyset that runs the other way. */
  behind: Boundary | undefined
}

function positionSelection({ sql, type }: SortKey, index: number): Selection {
  return { sql: (compiler) => compiler.grammar.exact(sql(compiler), type), alias: `position_${index}_` }
}

/** Reads a query on from a row's values and not from a count of rows, so that inserts and deletes shift nothing. */
export class Keyset {
  readonly #connection: Connection
  readonly #state: QueryState
  readonly #keys: SortKey[]
  readonly #isUnique: boolean

  constructor(connection: Connection, order: TotalOrder, keys: SortKey[], backwards = false) {
    const orders: Order[] = backwards ? reversedOrders(order.state.orders) : order.state.orders
    this.#connection = connection
    this.#state = { ...order.state, orders }
    this.#keys = backwards ? reversedKeys(keys) : keys
    this.#isUnique = order.isUnique
  }

  accepts(position: unknown[]): position is Position {
    const fits = (value: unknown, { type }: SortKey) => {
      if (value === null || !isScalar(value)) return value === null
      // An instant may be kept as a number, and an enum or a set sorts by one.
      if (typeof value === 'number' && (type?.kind === 'datetime' || type?.kind === 'text')) return true
      return fit(value, type) !== undefined
    }
    return (
      position.length === this.#keys.length &&
      position.every((value, index) => fits(value, this.#keys[index]!))
    )
  }

  /** The next rows after all that have a position, each with its own. */
  read(limit: number, after?: Position): Promise<Slice> {
    return after ? this.#fetch(limit, 0, beyond(this.#keys, after)) : this.#fetch(limit, this.#state.offset)
  }

  async page(size: number, from?: Boundary): Promise<KeysetPage> {
    const tied = from?.seen
      ? await this.#fetch(size + 1, from.seen, level(this.#keys, from.position))
      : { rows: [], positions: [] }
    const later =
      tied.rows.length > size
        ? { rows: [], positions: [] }
        : await this.read(size + 1 - tied.rows.length, from?.position)
    const rows = [...tied.rows, ...later.rows]
    const positions = [...tied.positions, ...later.positions]

    let ahead: Boundary | undefined
    if (tied.rows.length > size) ahead = { position: from!.position, seen: from!.seen! + size }
    else if (rows.length > size)
      ahead = await this.#after(positions[size - 1]!, size - tied.rows.length, from)

    const behind: Boundary | undefined = from && positions[0] && { position: positions[0] }
    if (tied.rows.length) behind!.seen = (await this.#count(level(this.#keys, from!.position))) - from!.seen!
    return { rows: rows.slice(0, size), ahead, behind }
  }

  /**
   * Where a page ends. Rows that share its last position may go on into the next, and only the database knows which
   * are equal, so it counts them.
   * @param taken How many of the page's rows lie beyond the position that it started from.
   */
  async #after(position: Position, taken: number, from: Boundary | undefined): Promise<Boundary> {
    if (this.#isUnique || taken === 0) return { position }
    const tied = await this.#count(level(this.#keys, position))
    if (tied <= 1) return { position }
    const before = beyond(reversedKeys(this.#keys), position)
    const seen = from
      ? taken - (await this.#count(before, beyond(this.#keys, from.position)))
      : taken + (this.#state.offset ?? 0) - (await this.#count(before))
    return seen < tied ? { position, seen: Math.max(seen, 1) } : { position }
  }

  async #count(...conditions: Fragment[]): Promise<number> {
    const rows = conditions.reduce((state, condition) => narrowed(state, condition), this.#state)
    return (await fetchAggregate(this.#connection, rows, 'count', '*')) as number
  }

  async #fetch(limit: number, offset: number | undefined, condition?: Fragment): Promise<Slice> {
    const state = condition ? narrowed(this.#state, condition) : this.#state
    const positions = this.#keys.map(positionSelection)
    const selections = [
      ...(state.selections.length ? state.selections : [columnSelection('*')]),
      ...positions,
    ]
    const rows = await fetchRows(this.#connection, { ...state, selections, offset, limit })
    const names = positions.map(({ alias }) => alias!)
    return {
      rows: withoutColumns(rows, names),
      positions: rows.map((row) => names.map((name) => row[name]) as Position),
    }
  }
}
