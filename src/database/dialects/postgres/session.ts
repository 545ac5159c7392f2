import { createHash } from 'node:crypto'
import type pg from 'pg'
import type { QueryResult, QueryRunner } from 'typeorm'
import { scanners } from '../placeholders.js'
import { driverError, type Result, type Row, type Session, type Statement } from '../pool.js'
import { toParameter } from './values.js'

const MAX_NAMED_STATEMENTS = 256
const MAX_NAMED_LENGTH = 8_192
/** What a named statement answers once its tables have changed, or a pooler has swapped its connection. */
const STALE_STATEMENT = /^(0A000|26000|42...|22003|22P02)$/

interface Named {
  name: string
  text: string
}

const namedOn = new WeakMap<pg.Client, Map<string, Named>>()

function numberPlaceholders(sql: string): string {
  let count = 0
  return sql.replace(scanners.postgres, (match) =>
    match === '?' ? `$${++count}` : match === '??' ? '?' : match,
  )
}

export class PostgresSession implements Session {
  readonly #client: pg.Client
  readonly #naming: boolean

  constructor(
    readonly runner: QueryRunner,
    client: pg.Client,
    naming: boolean,
  ) {
    this.#client = client
    this.#naming = naming
  }

  async execute({ sql, bindings, reusable }: Statement, inTransaction = false): Promise<Result> {
    const values = bindings.map(toParameter)
    // A stale statement would abort a transaction, where it cannot be tried again.
    const naming = reusable && this.#naming && !inTransaction && sql.length <= MAX_NAMED_LENGTH
    const named = naming ? (namedOn.get(this.#client)?.get(sql) ?? (await this.#name(sql))) : undefined
    const query = named
      ? { name: named.name, text: named.text }
      : values.length
        ? numberPlaceholders(sql)
        : sql
    try {
      const result: QueryResult<Row> = await this.runner.query(query as string, values, true)
      return { rows: result.records, affected: result.affected ?? 0 }
    } catch (thrown) {
      const error = driverError(thrown) as pg.DatabaseError
      if (!named || !STALE_STATEMENT.test(error.code ?? '')) throw error
      await this.#forgetNames()
      return this.execute({ sql, bindings })
    }
  }

  release(broken = false): void {
    if (broken) this.#client.emit('error', new Error('The connection is broken.'))
    void this.runner.release()
  }

  async #name(sql: string): Promise<Named> {
    if (namedOn.get(this.#client)?.size === MAX_NAMED_STATEMENTS) await this.#forgetNames()
    // Named by content, so that behind a pooler a name can never stand for another statement.
    const name = `espalier_${createHash('sha256').update(sql).digest('hex').slice(0, 32)}`
    const named = { name, text: numberPlaceholders(sql) }
    namedOn.set(this.#client, (namedOn.get(this.#client) ?? new Map<string, Named>()).set(sql, named))
    return named
  }

  async #forgetNames(): Promise<void> {
    await this.#client.query('deallocate all')
    namedOn.delete(this.#client)
    // pg keeps its own list of what it has prepared, and has no call to clear it.
    Object.assign(this.#client.connection, { parsedStatements: {} })
  }
}
