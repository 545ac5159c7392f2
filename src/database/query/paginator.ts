import { currentContainer } from '../../container/scope.js'
import type { Collection } from '../../support/collection.js'

/** Tells paginators which request they answer. An application binds one. */
export abstract class PageAddress {
  /** The running request's URL with its query string, or undefined outside a request. */
  abstract current(): string | undefined
}

export function currentAddress(): { path: string; query: URLSearchParams } {
  const container = currentContainer()
  const url = (container?.bound(PageAddress) ? container.make(PageAddress).current() : undefined) ?? ''
  const mark = url.includes('?') ? url.indexOf('?') : url.length
  return { path: url.slice(0, mark), query: new URLSearchParams(url.slice(mark)) }
}

interface PageLinks {
  first: string | null
  last: string | null
  prev: string | null
  next: string | null
}

/** Some rows of a longer list. Its links keep the rest of the request's query string. */
export abstract class Page<T, Meta extends object = object> implements Iterable<T> {
  readonly #address = currentAddress()

  constructor(
    readonly data: Collection<T>,
    readonly perPage: number,
    /** @internal */ protected readonly parameter: string,
  ) {}

  abstract get links(): PageLinks
  abstract get meta(): Meta
  abstract get hasMorePages(): boolean

  get path(): string {
    return this.#address.path
  }

  /** Sets the URL that the links start with. */
  withPath(path: string): this {
    this.#address.path = path
    return this
  }

  /** Adds parameters to the links. */
  appends(parameters: Record<string, string | number | boolean>): this {
    for (const [name, value] of Object.entries(parameters)) this.#address.query.set(name, String(value))
    return this
  }

  /** The link to a page number, or to a cursor. */
  url(page: number | string): string {
    const query = new URLSearchParams(this.#address.query)
    query.set(this.parameter, String(page))
    return `${this.path}${this.path.includes('?') ? '&' : '?'}${query.toString()}`
  }

  /** Replaces each item with what the callback gives for it. */
  through<U>(transform: (item: T) => U): Page<U, Meta> {
    return Object.assign(this, { data: this.data.map((item) => transform(item)) }) as unknown as Page<U, Meta>
  }

  [Symbol.iterator](): Iterator<T> {
    return this.data[Symbol.iterator]()
  }

  toJSON(): { data: T[]; links: PageLinks; meta: Meta } {
    return { data: this.data, links: this.links, meta: this.meta }
  }
}

interface NumberedMeta {
  current_page: number
  from: number | null
  to: number | null
  path: string
  per_page: number
}

/** A numbered page that knows whether another follows, but not how many. */
export class SimplePaginator<T> extends Page<T, NumberedMeta> {
  constructor(
    data: Collection<T>,
    perPage: number,
    parameter: string,
    readonly currentPage: number,
    readonly hasMorePages: boolean,
  ) {
    super(data, perPage, parameter)
  }

  get links(): PageLinks {
    return {
      first: this.url(1),
      last: null,
      prev: this.currentPage > 1 ? this.url(this.currentPage - 1) : null,
      next: this.hasMorePages ? this.url(this.currentPage + 1) : null,
    }
  }

  get meta(): NumberedMeta {
    const { length } = this.data
    const before = (this.currentPage - 1) * this.perPage
    const [from, to] = length ? [before + 1, before + length] : [null, null]
    return { current_page: this.currentPage, from, to, path: this.path, per_page: this.perPage }
  }
}

/** A numbered page, with the total. */
export class Paginator<T> extends SimplePaginator<T> {
  constructor(
    data: Collection<T>,
    perPage: number,
    parameter: string,
    currentPage: number,
    readonly total: number,
  ) {
    super(data, perPage, parameter, currentPage, currentPage * perPage < total)
  }

  get lastPage(): number {
    return Math.max(Math.ceil(this.total / this.perPage), 1)
  }

  override get links(): PageLinks {
    return { ...super.links, last: this.url(this.lastPage) }
  }

  override get meta(): NumberedMeta & { last_page: number; total: number } {
    return { ...super.meta, last_page: this.lastPage, total: this.total }
  }
}

interface CursorMeta {
  path: string
  per_page: number
  next_cursor: string | null
  prev_cursor: string | null
}

/** A page that starts after a row, so that inserts and deletes never repeat or skip one. */
export class CursorPaginator<T> extends Page<T, CursorMeta> {
  constructor(
    data: Collection<T>,
    perPage: number,
    parameter: string,
    readonly previousCursor: string | null,
    readonly nextCursor: string | null,
  ) {
    super(data, perPage, parameter)
  }

  get hasMorePages(): boolean {
    return this.nextCursor !== null
  }

  get links(): PageLinks {
    const { previousCursor, nextCursor } = this
    return {
      first: null,
      last: null,
      prev: previousCursor && this.url(previousCursor),
      next: nextCursor && this.url(nextCursor),
    }
  }

  get meta(): CursorMeta {
    return {
      path: this.path,
      per_page: this.perPage,
      next_cursor: this.nextCursor,
      prev_cursor: this.previousCursor,
    }
  }
}
