import type { TableColumn } from '../dialects/column-type.js'
import type { Dialect, NamespaceChange, Select } from '../dialects/dialect.js'
import type { Session } from '../dialects/pool.js'
import { Catalog } from './catalog.js'
import type { Lease } from './lease.js'

const MAX_NAMESPACES = 1_000

/**
 * A connection's catalogs. A table's bare name means another table once a session has changed its search path or its
 * database, so each such namespace has a catalog of its own.
 */
export class Catalogs {
  readonly #dialect: Dialect
  readonly #select: Select
  readonly #currentLease: () => Lease | undefined
  /** For sessions that have not changed their namespace. */
  readonly #usual: Catalog
  #usualNamespace: string | undefined
  readonly #byNamespace = new Map<string, Catalog>()
  #bySession: WeakMap<Session, Catalog> | undefined
  /** The types that each table had when it was last read. */
  readonly #lastTypes = new Map<string, string>()

  constructor(dialect: Dialect, select: Select, currentLease: () => Lease | undefined) {
    this.#dialect = dialect
    this.#select = select
    this.#currentLease = currentLease
    this.#usual = new Catalog((table) => this.#describe(table))
  }

  /** That of the running code. */
  get current(): Catalog {
    const lease = this.#bySession && this.#currentLease()
    return (lease && this.#bySession!.get(lease.session)) ?? this.#usual
  }

  forget(): void {
    this.#usual.forget()
    for (const catalog of this.#byNamespace.values()) catalog.forget()
  }

  /** Runs a statement that may change its session's namespace, and asks the server whether it has. */
  async following<T>({ lasts }: NamespaceChange, run: () => Promise<T>): Promise<T> {
    const lease = this.#currentLease()
    if (lease && !lasts && !this.#bySession?.has(lease.session))
      this.#usualNamespace ??= await this.#namespace()
    const result = await run()
    if (lasts) {
      // The connection takes the change back to the pool.
      this.#usual.forget()
      this.#usualNamespace = undefined
      this.#dialect.forgetStatements?.()
    }
    if (!lease) return result

    if (lease.depth > 0 && this.#dialect.namespaces!.rollsBack) {
      const before = this.current
      lease.afterRollback.push(() => this.#bySession?.set(lease.session, before))
      // A pinned connection goes on after the transaction whose end undoes the change.
      lease.afterCommit.push(() => this.#observe())
    }
    await this.#observe()
    return result
  }

  async #observe(): Promise<void> {
    const session = this.#currentLease()?.session
    if (!session) return
    const namespace = await this.#namespace()
    if (namespace === this.#usualNamespace && !this.#bySession?.has(session)) return
    this.#bySession ??= new WeakMap()
    this.#bySession.set(session, this.#catalogOf(namespace))
  }

  async #namespace(): Promise<string> {
    const [row] = await this.#select(this.#dialect.namespaces!.current, [])
    return String(row!.name)
  }

  #catalogOf(namespace: string): Catalog {
    const catalog = this.#byNamespace.get(namespace) ?? new Catalog((table) => this.#describe(table))
    this.#byNamespace.delete(namespace)
    this.#byNamespace.set(namespace, catalog)
    const [longestUnused] = this.#byNamespace.keys()
    if (this.#byNamespace.size > MAX_NAMESPACES) this.#byNamespace.delete(longestUnused!)
    return catalog
  }

  async #describe(table: string): Promise<TableColumn[]> {
    const columns = await this.#dialect.describe(table, this.#select)
    if (!this.#dialect.forgetStatements || columns.length === 0) return columns
    const types = columns.map(({ name, declared }) => `${name} ${declared}`).join()
    if ((this.#lastTypes.get(table) ?? types) !== types) this.#dialect.forgetStatements()
    this.#lastTypes.set(table, types)
    return columns
  }
}
