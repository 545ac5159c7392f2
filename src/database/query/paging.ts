import type { Collection } from '../../support/collection.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Awaitable } from '../../support/types.js'
import type { Connection } from '../connection/connection.js'
import type { Row } from '../dialects/pool.js'
import { checkCount } from './arguments.js'
import { decodeCursor, encodeCursor, invalidCursor } from './cursor.js'
import { fetchRows } from './execution.js'
import { type Boundary, Keyset } from './keyset.js'
import { currentAddress, CursorPaginator, Paginator, SimplePaginator } from './paginator.js'
import { isLimited, type QueryState } from './query-state.js'
import type { Position } from './sort-keys.js'
import { Spool } from './spool.js'
import { type TotalOrder, totalOrder } from './total-order.js'

export interface PageOptions {
  /** Default: the request's, or the first. */
  page?: number | string | null
  /** The query parameter that holds it. Default `page`. */
  pageName?: string
}

export interface CursorOptions {
  cursor?: string | null
  /** The query parameter that holds it. Default `cursor`. */
  cursorName?: string
}

/** Anything but a page number means the first page. */
function chosenPage(
  options: PageOptions | number | string | null | undefined,
  perPage: number,
): [number, string] {
  const { page, pageName = 'page' } = typeof options === 'object' ? (options ?? {}) : { page: options }
  const number = Number(page ?? currentAddress().query.get(pageName))
  const isPage = Number.isInteger(number) && number > 0
  return [isPage ? Math.min(number, Math.floor(Number.MAX_SAFE_INTEGER / perPage)) : 1, pageName]
}

/** A query that is read a part at a time. */
interface Paged<T> {
  readonly connection: Connection
  readonly keyColumn: string
  count(): Promise<number>
  resultState(): QueryState
  read(state: QueryState): Promise<Collection<T>>
  toResults(rows: Row[]): Awaitable<Collection<T>>
}

function orderOf<T>(query: Paged<T>, state = query.resultState()): Promise<TotalOrder> {
  return totalOrder(query.connection, state, query.keyColumn)
}

async function stretchOf<T>(query: Paged<T>, offset: number, limit: number): Promise<QueryState> {
  return { ...(await orderOf(query)).state, offset, limit }
}

export async function numberedPage<T>(
  query: Paged<T>,
  size: number,
  options?: PageOptions | number,
): Promise<Paginator<T>> {
  const [page, parameter] = chosenPage(options, size)
  const total = await query.count()
  const offset = (page - 1) * size
  const results = offset < total ? query.read(await stretchOf(query, offset, size)) : query.toResults([])
  return new Paginator(await results, size, parameter, page, total)
}

export async function simplePage<T>(
  query: Paged<T>,
  size: number,
  options?: PageOptions | number,
): Promise<SimplePaginator<T>> {
  const [page, parameter] = chosenPage(options, size)
  const rows = await fetchRows(query.connection, await stretchOf(query, (page - 1) * size, size + 1))
  return new SimplePaginator(
    await query.toResults(rows.slice(0, size)),
    size,
    parameter,
    page,
    rows.length > size,
  )
}

export async function cursorPage<T>(
  query: Paged<T>,
  size: number,
  options?: CursorOptions | string | null,
): Promise<CursorPaginator<T>> {
  const { cursor, cursorName = 'cursor' } =
    typeof options === 'object' ? (options ?? {}) : { cursor: options }
  const text = cursor ?? currentAddress().query.get(cursorName)
  const order = await orderOf(query)
  if (!order.keys) {
    throw new EspalierError(
      'E_CURSOR_UNSUPPORTED',
      'A cursor needs rows that are sorted by columns, not by raw SQL or a subquery. Select what they are sorted by under a name and pass that to orderBy(), or use paginate().',
    )
  }
  const from = text ? decodeCursor(text) : undefined
  const backwards = from?.backwards ?? false
  const keyset = new Keyset(query.connection, order, order.keys, backwards)
  if (from && !keyset.accepts(from.position)) throw invalidCursor()

  const { rows, ahead, behind } = await keyset.page(size, from)
  const cursorAt = (boundary: Boundary | undefined, back: boolean) =>
    boundary ? encodeCursor({ ...boundary, backwards: back }) : null
  const [previous, next] = backwards ? [ahead, behind] : [behind, ahead]
  const data = await query.toResults(backwards ? rows.reverse() : rows)
  return new CursorPaginator(data, size, cursorName, cursorAt(previous, true), cursorAt(next, false))
}

async function* keysetBatches(keyset: Keyset, size: number, limit = Infinity): AsyncGenerator<Row[]> {
  let after: Position | undefined
  for (let left = limit; left > 0; left -= size) {
    const { rows, positions } = await keyset.read(Math.min(size, left), after)
    if (rows.length) yield rows
    if (rows.length < size) return
    after = positions.at(-1)
  }
}

/** Counting rows off would skip some when the caller deletes others, so they are read once and set aside. */
async function* spooledBatches(
  connection: Connection,
  state: QueryState,
  size: number,
): AsyncGenerator<Row[]> {
  const spool = new Spool()
  try {
    spool.add(await fetchRows(connection, state, state, spool))
    yield* spool.batches(size)
  } finally {
    spool.close()
  }
}

/**
 * All of a query's rows, some at a time, with no connection held in between.
 * @param byKey Whether the caller may change what the rows are sorted by, so that only their keys can be followed.
 */
export async function* batchesOf<T>(
  query: Paged<T>,
  batchSize: number,
  byKey = false,
): AsyncGenerator<Row[]> {
  const size = checkCount('The chunk size', batchSize, 1)
  const asked = query.resultState()
  const picksRows =
    asked.orders.length > 0 &&
    (isLimited(asked) || asked.selections.some(({ dependsOnOrder }) => dependsOnOrder))
  const order = await orderOf(query, byKey && !picksRows ? { ...asked, orders: [] } : asked)
  const { state, keys, isUnique } = order
  // What has no known type is computed, and may come out differently the next time.
  const canFollow = keys && isUnique && keys.every(({ type }) => type) && !(byKey && picksRows)
  if (canFollow) yield* keysetBatches(new Keyset(query.connection, order, keys), size, state.limit)
  else yield* spooledBatches(query.connection, state, size)
}
