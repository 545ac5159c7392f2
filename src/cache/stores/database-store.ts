import type { Clock } from '../../container/clock.js'
import { Connection } from '../../database/connection/connection.js'
import { failureOf } from '../../database/connection/errors.js'
import { unwatched } from '../../database/connection/write-watchers.js'
import { Expression } from '../../database/dialects/expression.js'
import type { Row } from '../../database/dialects/pool.js'
import { quotePath } from '../../database/dialects/quoting.js'
import { QueryBuilder } from '../../database/query/query-builder.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { CacheStore, Entry } from './store.js'

const POOL_SIZE = 5
const DEADLOCK_ATTEMPTS = 10
const PRUNED_AT_ONCE = 500

/** One row for each entry, which expires by the database's clock. */
export class DatabaseStore implements CacheStore {
  readonly #connection: Connection
  readonly #isOwn: boolean
  readonly #plainName: string
  readonly #table: string
  readonly #clock: Clock

  constructor(connection: Connection, table: string, clock: Clock) {
    const { name, config, dialect } = connection
    // Its own connections, so that it is in no transaction, and renews locks while those fill the application's pool.
    const own = { ...config, replicas: undefined, pool: { ...config.pool, max: POOL_SIZE } }
    this.#isOwn = dialect.coordination.hasServer
    this.#connection = this.#isOwn ? new Connection(name, own, new Set()) : connection
    this.#plainName = table
    this.#table = quotePath(table, (part) => dialect.quote(part))
    this.#clock = clock
  }

  async read(ids: string[]): Promise<(Entry | undefined)[]> {
    const rows = await this.#select<Entry & { id: string }>(
      `select id, revision, content as text from ${this.#table}
        where id in (${placeholders(ids)}) and expires_at > ${this.#now}`,
      ids,
    )
    return ids.map((id) => rows.find((row) => row.id === id))
  }

  async write(id: string, entry: Entry, lifetime: number): Promise<void> {
    await this.#using(() => this.#query().upsert([this.#row(id, entry, lifetime)], ['id']))
  }

  async add(id: string, entry: Entry, lifetime: number): Promise<boolean> {
    const tookOver = await this.#update(
      `revision = ?, content = ?, expires_at = ${this.#now} + ? where id = ? and expires_at <= ${this.#now}`,
      [entry.revision, entry.text, lifetime, id],
    )
    if (tookOver) return true
    return (await this.#using(() => this.#query().insertOrIgnore([this.#row(id, entry, lifetime)]))) > 0
  }

  replace(id: string, revision: string, entry: Entry, lifetime?: number): Promise<boolean> {
    const [expiry, times] =
      lifetime === undefined ? ['', []] : [`, expires_at = ${this.#now} + ?`, [lifetime]]
    return this.#update(`revision = ?, content = ?${expiry} where id = ? and revision = ?`, [
      entry.revision,
      entry.text,
      ...times,
      id,
      revision,
    ])
  }

  extend(id: string, revision: string, lifetime: number): Promise<boolean> {
    const end = `${this.#now} + ?`
    return this.#update(
      `expires_at = case when expires_at > ${end} then expires_at else ${end} end where id = ? and revision = ?`,
      [lifetime, lifetime, id, revision],
    )
  }

  async remove(id: string): Promise<void> {
    await this.#delete('id = ?', [id])
  }

  release(id: string, revision: string): Promise<boolean> {
    return this.#delete('id = ? and revision = ?', [id, revision])
  }

  async flush(): Promise<void> {
    await this.#change(`delete from ${this.#table} where id not like 'lock:%'`, [])
  }

  /** A few rows at a time, so that no writer waits for long. */
  async prune(): Promise<void> {
    for (;;) {
      const expired = `expires_at <= ${this.#now}`
      const rows = await this.#select<{ id: string }>(
        `select id from ${this.#table} where ${expired} limit ${PRUNED_AT_ONCE}`,
        [],
      )
      const ids = rows.map(({ id }) => id).sort()
      if (ids.length > 0) await this.#delete(`id in (${placeholders(ids)}) and ${expired}`, ids)
      if (ids.length < PRUNED_AT_ONCE) return
    }
  }

  async close(): Promise<void> {
    if (this.#isOwn) await this.#connection.close()
  }

  get #now(): string {
    const { now } = this.#connection.dialect.coordination
    const { offset } = this.#clock
    return offset ? `(${now} + ${Math.round(offset)})` : now
  }

  #query(): QueryBuilder {
    return new QueryBuilder(this.#connection).from(this.#plainName)
  }

  #row(id: string, { revision, text }: Entry, lifetime: number): Row {
    return { id, revision, content: text, expires_at: new Expression(`${this.#now} + ?`, [lifetime]) }
  }

  async #select<Found>(sql: string, bindings: unknown[]): Promise<Found[]> {
    const { rows } = await this.#using(() =>
      this.#connection.run({ sql, bindings, access: 'primary', reusable: true }),
    )
    return rows as Found[]
  }

  #update(rest: string, bindings: unknown[]): Promise<boolean> {
    return this.#change(
      `${this.#connection.dialect.coordination.updateByKey(this.#table)} set ${rest}`,
      bindings,
    )
  }

  #delete(condition: string, bindings: unknown[]): Promise<boolean> {
    const start = this.#connection.dialect.coordination.deleteByKey(this.#table)
    return this.#change(`${start} where ${condition}`, bindings)
  }

  async #change(sql: string, bindings: unknown[]): Promise<boolean> {
    const { affected } = await this.#using(() =>
      this.#connection.run({ sql, bindings, access: 'write', reusable: true }),
    )
    return affected > 0
  }

  /** On MySQL, even lone statements deadlock when several insert a key that another has just deleted. */
  async #using<T>(statement: () => PromiseLike<T>): Promise<T> {
    if ((await this.#connection.catalog.columns(this.#plainName)).size === 0) {
      throw new EspalierError(
        'E_CACHE_TABLE_MISSING',
        `The cache needs the table '${this.#plainName}'. Run: npx elegant cache:table && npx elegant migrate`,
      )
    }
    for (let attempt = 1; ; attempt++) {
      try {
        return await unwatched(async () => statement())
      } catch (error) {
        const mayRepeat = failureOf(error)?.kind === 'deadlock' && !this.#connection.inTransaction
        if (!mayRepeat || attempt === DEADLOCK_ATTEMPTS) throw error
      }
    }
  }
}

function placeholders(values: unknown[]): string {
  return values.map(() => '?').join(', ')
}
