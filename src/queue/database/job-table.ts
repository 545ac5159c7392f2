import type { Connection } from '../../database/connection/connection.js'
import type { Coordination } from '../../database/dialects/coordination.js'
import type { Result } from '../../database/dialects/pool.js'
import { quotePath } from '../../database/dialects/quoting.js'
import type { Place } from './bookmarks.js'

/** The most ids, or new rows, in one statement. */
export const CHUNK = 500

export interface Condition {
  sql: string
  bindings: unknown[]
}

/** The jobs' table on one connection, and the statements that reach rows by their ids. */
export class JobTable {
  /** Quoted. */
  readonly name: string
  readonly engine: Coordination
  readonly #offset: () => number

  /** @param offset Milliseconds by which a test has moved the clock. */
  constructor(
    readonly connection: Connection,
    readonly plainName: string,
    offset: () => number = () => 0,
  ) {
    this.name = quotePath(plainName, (part) => connection.dialect.quote(part))
    this.engine = connection.dialect.coordination
    this.#offset = offset
  }

  /** SQL for the time by the server's clock, which all workers share. */
  get now(): string {
    const offset = this.#offset()
    return offset ? `(${this.engine.now} + ${Math.round(offset)})` : this.engine.now
  }

  async select<Row>(sql: string, bindings: unknown[] = []): Promise<Row[]> {
    const { rows } = await this.connection.run({ sql, bindings, access: 'primary', reusable: true })
    return rows as Row[]
  }

  write(sql: string, bindings: unknown[] = []): Promise<Result> {
    const run = () => this.connection.run({ sql, bindings, access: 'write', reusable: true })
    return this.engine.isolation && !this.connection.inTransaction ? this.transaction(run) : run()
  }

  transaction<T>(work: () => Promise<T>): Promise<T> {
    if (this.connection.inTransaction) return work()
    return this.connection.transaction(work, { isolation: this.engine.isolation, attempts: 3 })
  }

  async ids(rest: string, bindings: unknown[] = []): Promise<string[]> {
    const rows = await this.select<{ id: string }>(`select id from ${this.name} where ${rest}`, bindings)
    return rows.map(({ id }) => id)
  }

  among(ids: string[]): Condition {
    return this.engine.hasArrays ? sql('id = any(?)', ids) : sql(`id in (${placeholders(ids)})`, ...ids)
  }

  /** The jobs at a place in their queue's order, or after it. */
  from({ turn, id }: Place): Condition {
    return this.engine.notBefore(['turn', 'id'], [turn, id])
  }

  /** Gives how many of the rows met the condition. */
  update(ids: string[], changes: Condition, only: Condition): Promise<number> {
    const start = {
      sql: `${this.engine.updateByKey(this.name)} set ${changes.sql}`,
      bindings: changes.bindings,
    }
    return this.#byKey(start, ids, only)
  }

  delete(ids: string[], only: Condition): Promise<number> {
    return this.#byKey(sql(this.engine.deleteByKey(this.name)), ids, only)
  }

  async #byKey(start: Condition, ids: string[], only: Condition): Promise<number> {
    let count = 0
    // In one order, so that two of these cannot each wait for the other.
    const sorted = ids.toSorted()
    for (let from = 0; from < sorted.length; from += CHUNK) {
      const some = this.among(sorted.slice(from, from + CHUNK))
      const text = `${start.sql} where ${some.sql} and ${only.sql}`
      count += (await this.write(text, [...start.bindings, ...some.bindings, ...only.bindings])).affected
    }
    return count
  }
}

export function sql(text: string, ...bindings: unknown[]): Condition {
  return { sql: text, bindings }
}

export function placeholders(values: readonly unknown[]): string {
  return values.map(() => '?').join(', ')
}
