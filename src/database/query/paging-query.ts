import type { Collection } from '../../support/collection.js'
import type { Awaitable } from '../../support/types.js'
import type { Row } from '../dialects/pool.js'
import { checkCount } from './arguments.js'
import { decodeCursor, encodeCursor } from './cursor.js'
import { fetchRows } from './execution.js'
import { Keyset, type Position } from './keyset.js'
import { currentAddress, CursorPaginator, Paginator, SimplePaginator } from './paginator.js'
import type { ResultOf } from './query-types.js'
import { ReadingQuery } from './reading-query.js'

interface PageOptions {
  /** Default: the request's, or the first. */
  page?: number | string | null
  /** The query parameter that holds it. Default `page`. */
  pageName?: string
}

interface CursorOptions {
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

/** Reading a part at a time. The primary key settles ties in the order, so no row is missed or met twice. */
export abstract class PagingQuery<Result, Columns, Sub> extends ReadingQuery<Result, Columns, Sub> {
  async paginate(perPage?: number, options?: PageOptions | number): Promise<Paginator<ResultOf<this>>> {
    const size = this.#pageSize(perPage)
    const [page, parameter] = chosenPage(options, size)
    const total = await this.count()
    const offset = (page - 1) * size
    const rows = offset < total ? await this.#rowsAt(offset, size) : []
    return new Paginator(await this.toResults(rows), size, parameter, page, total)
  }

  /** Like `paginate`, without the cost of counting. */
  async simplePaginate(
    perPage?: number,
    options?: PageOptions | number,
  ): Promise<SimplePaginator<ResultOf<this>>> {
    const size = this.#pageSize(perPage)
    const [page, parameter] = chosenPage(options, size)
    const rows = await this.#rowsAt((page - 1) * size, size + 1)
    return new SimplePaginator(
      await this.toResults(rows.slice(0, size)),
      size,
      parameter,
      page,
      rows.length > size,
    )
  }

  async cursorPaginate(
    perPage?: number,
    options?: CursorOptions | string | null,
  ): Promise<CursorPaginator<ResultOf<this>>> {
    const size = this.#pageSize(perPage)
    const { cursor, cursorName = 'cursor' } =
      typeof options === 'object' ? (options ?? {}) : { cursor: options }
    const text = cursor ?? currentAddress().query.get(cursorName)
    const keyset = await this.#keyset()
    const { position, backwards = false } = text ? decodeCursor(text, keyset) : {}

    const { rows, positions } = await keyset.read(size + 1, position, backwards)
    const page = rows.slice(0, size)
    const cursorAt = (at: Position | undefined, back: boolean) =>
      at ? encodeCursor({ position: at, backwards: back }) : null
    const behind = cursorAt(position && positions[0], !backwards)
    const ahead = cursorAt(rows.length > size ? positions[size - 1] : undefined, backwards)
    const data = await this.toResults(backwards ? page.reverse() : page)
    return new CursorPaginator(data, size, cursorName, backwards ? ahead : behind, backwards ? behind : ahead)
  }

  /** Hands over the results in groups. Stops, and gives false, when the callback returns false. */
  async chunk(
    size: number,
    visit: (results: Collection<ResultOf<this>>, page: number) => Awaitable<unknown>,
  ): Promise<boolean> {
    let page = 0
    for await (const rows of this.#batches(size)) {
      if ((await visit(await this.toResults(rows), ++page)) === false) return false
    }
    return true
  }

  /** `chunk`, in the order of the primary key whatever order the query has. */
  chunkById(
    size: number,
    visit: (results: Collection<ResultOf<this>>, page: number) => Awaitable<unknown>,
  ): Promise<boolean> {
    return this.clone().reorder().chunk(size, visit)
  }

  async each(visit: (result: ResultOf<this>) => Awaitable<unknown>, size?: number): Promise<boolean> {
    for await (const result of this.lazy(size)) {
      if ((await visit(result)) === false) return false
    }
    return true
  }

  /** The results one by one for `for await`, with one batch in memory and no connection held between batches. */
  async *lazy(size = 1_000): AsyncGenerator<ResultOf<this>, void> {
    for await (const rows of this.#batches(size)) yield* await this.toResults(rows)
  }

  /** `lazy`, in the order of the primary key whatever order the query has. */
  lazyById(size?: number): AsyncGenerator<ResultOf<this>, void> {
    return this.clone().reorder().lazy(size)
  }

  cursor(): AsyncGenerator<ResultOf<this>, void> {
    return this.lazy()
  }

  /** @internal */
  protected get defaultPageSize(): number {
    return 15
  }

  #pageSize(perPage: number | undefined): number {
    return checkCount('The page size', perPage ?? this.defaultPageSize, 1)
  }

  #keyset(): Promise<Keyset> {
    return Keyset.of(this.connection, this.resultState(), this.keyColumn)
  }

  async #rowsAt(offset: number, limit: number): Promise<Row[]> {
    return fetchRows(this.connection, { ...(await this.#keyset()).state, offset, limit })
  }

  async *#batches(batchSize: number): AsyncGenerator<Row[]> {
    const size = checkCount('The chunk size', batchSize, 1)
    const keyset = await this.#keyset()
    if (!keyset.isUsable) {
      // Counting rows off would skip some when the caller deletes others, so they are read at once.
      const rows = await fetchRows(this.connection, keyset.state)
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
}
