import type { Collection } from '../../support/collection.js'
import type { Awaitable } from '../../support/types.js'
import type { Connection } from '../connection/connection.js'
import type { Row } from '../dialects/pool.js'
import { checkCount } from './arguments.js'
import { decodeCursor, encodeCursor } from './cursor.js'
import { fetchRows } from './execution.js'
import { Keyset, type Position } from './keyset.js'
import { currentAddress, CursorPaginator, Paginator, SimplePaginator } from './paginator.js'
import type { QueryState } from './query-state.js'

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
  toResults(rows: Row[]): Awaitable<Collection<T>>
}

function keysetOf<T>(query: Paged<T>): Promise<Keyset> {
  return Keyset.of(query.connection, query.resultState(), query.keyColumn)
}

async function rowsAt<T>(query: Paged<T>, offset: number, limit: number): Promise<Row[]> {
  return fetchRows(query.connection, { ...(await keysetOf(query)).state, offset, limit })
}

export async function numberedPage<T>(
  query: Paged<T>,
  size: number,
  options?: PageOptions | number,
): Promise<Paginator<T>> {
  const [page, parameter] = chosenPage(options, size)
  const total = await query.count()
  const offset = (page - 1) * size
  const rows = offset < total ? await rowsAt(query, offset, size) : []
  return new Paginator(await query.toResults(rows), size, parameter, page, total)
}

export async function simplePage<T>(
  query: Paged<T>,
  size: number,
  options?: PageOptions | number,
): Promise<SimplePaginator<T>> {
  const [page, parameter] = chosenPage(options, size)
  const rows = await rowsAt(query, (page - 1) * size, size + 1)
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
  const keyset = await keysetOf(query)
  const { position, backwards = false } = text ? decodeCursor(text, keyset) : {}

  const { rows, positions } = await keyset.read(size + 1, position, backwards)
  const page = rows.slice(0, size)
  const cursorAt = (at: Position | undefined, back: boolean) =>
    at ? encodeCursor({ position: at, backwards: back }) : null
  const behind = cursorAt(position && positions[0], !backwards)
  const ahead = cursorAt(rows.length > size ? positions[size - 1] : undefined, backwards)
  const data = await query.toResults(backwards ? page.reverse() : page)
  return new CursorPaginator(data, size, cursorName, backwards ? ahead : behind, backwards ? behind : ahead)
}

/** All of a query's rows, some at a time, with no connection held in between. */
export async function* batchesOf<T>(query: Paged<T>, batchSize: number): AsyncGenerator<Row[]> {
  const size = checkCount('The chunk size', batchSize, 1)
  const keyset = await keysetOf(query)
  if (!keyset.isUsable) {
    // Counting rows off would skip some when the caller deletes others, so they are read at once.
    const rows = await fetchRows(query.connection, keyset.state)
    for (let start = 0; start < rows.length; start += size) yield rows.slice(start, start + size)
    return
  }
  let after: Position | undefined
  for (let left = keyset.state.limit ?? Infinity; left > 0; left -= size) {
    const { rows, positions } = await keyset.read(Math.min(size, left), after)
    if (rows.length) yield rows
    if (rows.length < size) return
    after = positions.at(-1)
  }
}
