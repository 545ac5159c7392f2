import { createHash } from 'node:crypto'
import type pg from 'pg'
import type { QueryRunner } from 'typeorm'
import { connectionTime, type Result, type Row, type Session, type Statement } from '../pool.js'
import { abandon, isReadTimeout } from './abandon.js'
import { BoundQuery, type Prepared } from './bound-query.js'
import { numberPlaceholders } from './numbered.js'
import type { Codec } from './values.js'

const MAX_NAMED_STATEMENTS = 256
const MAX_NAMED_LENGTH = 8_192
/** What a named statement answers once its tables have changed, or a pooler has swapped its connection. */
const STALE_STATEMENT = /^(0A000|26000|42...|22003|22P02)$/

const namedOn = new WeakMap<pg.Client, Map<string, Prepared>>()

/** Named by content, so that behind a pooler a name can never stand for another statement. */
function nameOf(sql: string): string {
  return `espalier_${createHash('sha256').update(sql).digest('hex').slice(0, 32)}`
}

export class PostgresSession implements Session {
  readonly #client: pg.Client
  readonly #codec: Codec
  readonly #naming: boolean
  #isAbandoned = false

  constructor(
    readonly runner: QueryRunner,
    client: pg.Client,
    codec: Codec,
    naming: boolean,
  ) {
    this.#client = client
    this.#codec = codec
    this.#naming = naming
  }

  get connectedAt(): number | undefined {
    return connectionTime(this.#client)
  }

  execute(statement: Statement, inTransaction = false): Promise<Result> {
    const { sql, bindings, reusable } = statement
    if (this.runner.isReleased) return Promise.reject(new Error('The connection is already released.'))
    if (bindings.length === 0 && !reusable) return this.#runScript(sql)
    // A stale statement would abort a transaction, where it cannot be tried again.
    if (!reusable || !this.#naming || inTransaction || sql.length > MAX_NAMED_LENGTH)
      return this.#runOnce(statement)
    const prepared = namedOn.get(this.#client)?.get(sql)
    return prepared ? this.#runNamed(prepared, statement) : this.#nameAndRun(statement)
  }

  release(broken = false): void {
    if (broken || this.#isAbandoned) this.#client.emit('error', new Error('The connection is broken.'))
    void this.runner.release()
  }

  /** With no values to bind, the text goes as it is, and may hold several statements. */
  async #runScript(sql: string): Promise<Result> {
    try {
      const result = await this.#client.query<Row>(sql)
      // Several statements give a list of results, which has neither.
      return { rows: result.rows ?? [], affected: result.rowCount ?? 0 }
    } catch (error) {
      this.noteFailure(error)
      throw error
    }
  }

  #runOnce(statement: Statement): Promise<Result> {
    return new Promise((resolve, reject) =>
      this.#send({ name: '', text: numberPlaceholders(statement.sql) }, statement, (error, result) =>
        result ? resolve(result) : reject(error),
      ),
    )
  }

  #runNamed(prepared: Prepared, statement: Statement): Promise<Result> {
    return new Promise((resolve, reject) =>
      this.#send(prepared, statement, (error, result) => {
        if (result) {
          prepared.text = undefined
          return resolve(result)
        }
        if (!STALE_STATEMENT.test((error as pg.DatabaseError).code ?? '')) return reject(error)
        resolve(this.#forgetNames().then(() => this.#runOnce(statement)))
      }),
    )
  }

  async #nameAndRun(statement: Statement): Promise<Result> {
    const { sql } = statement
    if (namedOn.get(this.#client)?.size === MAX_NAMED_STATEMENTS) await this.#forgetNames()
    const named = namedOn.get(this.#client) ?? new Map<string, Prepared>()
    const prepared: Prepared = { name: nameOf(sql), text: numberPlaceholders(sql) }
    namedOn.set(this.#client, named.set(sql, prepared))
    return this.#runNamed(prepared, statement)
  }

  #send(prepared: Prepared, { bindings, drain }: Statement, callback: BoundQuery['callback']): void {
    const query = new BoundQuery(prepared, bindings, this.#codec)
    query.take = drain?.()
    query.callback = (error, result) => {
      if (!result) this.noteFailure(error)
      callback(error, result)
    }
    this.#client.query(query)
  }

  noteFailure(error: unknown): void {
    if (!isReadTimeout(error)) return
    this.#isAbandoned = true
    abandon(this.#client)
  }

  async #forgetNames(): Promise<void> {
    await this.#client.query('deallocate all')
    namedOn.delete(this.#client)
    // pg keeps its own list of what it has prepared for an application, and has no call to clear it.
    Object.assign(this.#client.connection, { parsedStatements: {} })
  }
}
