import { createHash } from 'node:crypto'
import type pg from 'pg'
import type { DataSource, QueryRunner } from 'typeorm'
import { connectionTime, type Result, type Row, type Session, type Statement } from '../pool.js'
import { withoutColumns } from '../row-maker.js'
import { abandon, isReadTimeout } from './abandon.js'
import { BoundQuery, type Prepared } from './bound-query.js'
import type { Codec } from './codec.js'
import { isHiddenColumn } from './hidden-columns.js'
import { numberPlaceholders } from './numbered.js'
import type { SideConnection } from './side-connection.js'

const MAX_NAMED_STATEMENTS = 256
const MAX_NAMED_LENGTH = 8_192
/** What a named statement answers once its tables have changed, or a pooler has swapped its connection. */
const STALE_STATEMENT = /^(0A000|26000|42...|22003|22P02)$/

const IN_FAILED_TRANSACTION = '25P02'

interface Named extends Prepared {
  generation: number
}

/** What the sessions of one pool share. */
export interface Shared {
  dataSource: DataSource
  /** The sessions that have not been released. */
  held: Session[]
  codec: Codec
  side: SideConnection
  namesStatements: boolean
}

const namedOn = new WeakMap<pg.Client, Map<string, Named>>()
let generation = 0

/** A statement keeps the types of its parameters, so '007' would still be read as an integer for a column that is now text. */
export function forgetStatements(): void {
  generation++
}

/** Named by content, so that behind a pooler a name can never stand for another statement. */
function nameOf(sql: string): string {
  return `espalier_${createHash('sha256').update(sql).digest('hex').slice(0, 32)}`
}

export class PostgresSession implements Session {
  readonly #client: pg.PoolClient
  readonly #shared: Shared
  #runner: QueryRunner | undefined
  #isAbandoned = false
  #isReleased = false
  readonly #releaseBroken = (): void => this.release(true)

  constructor(client: pg.PoolClient, shared: Shared) {
    this.#client = client.on('error', this.#releaseBroken)
    this.#shared = shared
    shared.held.push(this)
  }

  /** Made on first use, as few statements need one, and it costs a good part of a small query. */
  get runner(): QueryRunner {
    return (this.#runner ??= Object.assign(this.#shared.dataSource.driver.createQueryRunner('master'), {
      isReleased: this.#isReleased,
      connect: () => Promise.resolve(this.#client),
    }))
  }

  get connectedAt(): number | undefined {
    return connectionTime(this.#client)
  }

  execute(statement: Statement, inTransaction = false): Promise<Result> {
    const { sql, bindings, reusable } = statement
    if (this.#isReleased) return Promise.reject(new Error('The connection is already released.'))
    if (statement.drain)
      return this.#shared.codec.arrays.lookUpAll(this.#client).then(() => this.#runOnce(statement))
    if (bindings.length === 0 && !reusable) return this.#runScript(sql)
    // A stale statement would abort a transaction, where it cannot be tried again.
    if (!reusable || !this.#shared.namesStatements || inTransaction || sql.length > MAX_NAMED_LENGTH)
      return this.#runOnce(statement)
    const prepared = namedOn.get(this.#client)?.get(sql)
    return prepared?.generation === generation
      ? this.#runNamed(prepared, statement)
      : this.#nameAndRun(statement)
  }

  /** Reads the catalog to explain a failure. The placeholders are `$1` and so on. */
  async askAfterFailure(sql: string, values: string[]): Promise<Row[]> {
    try {
      return (await this.#client.query<Row>(sql, values)).rows
    } catch (error) {
      this.noteFailure(error)
      if ((error as pg.DatabaseError).code !== IN_FAILED_TRANSACTION) throw error
      return this.#shared.side.ask(sql, values)
    }
  }

  release(broken = false): void {
    if (this.#isReleased) return
    this.#isReleased = true
    void this.#runner?.release()
    const { held } = this.#shared
    held.splice(held.indexOf(this), 1)
    this.#client.off('error', this.#releaseBroken).release(broken || this.#isAbandoned)
  }

  /** With no values to bind, the text goes as it is, and may hold several statements. */
  async #runScript(sql: string): Promise<Result> {
    try {
      const result = await this.#client.query<Row>(sql)
      // Several statements give a list of results.
      if (Array.isArray(result)) return { rows: [], affected: 0 }
      const { rows, rowCount, fields } = result
      const { arrays } = this.#shared.codec
      if (rows.length > 0) await arrays.finish(rows, arrays.leftAsText(fields), this.#client)
      const hidden = fields.map(({ name }) => name).filter(isHiddenColumn)
      return { rows: hidden.length > 0 ? withoutColumns(rows, hidden) : rows, affected: rowCount ?? 0 }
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
    const named = namedOn.get(this.#client) ?? new Map<string, Named>()
    const prepared: Named = { name: nameOf(sql), text: numberPlaceholders(sql), generation }
    namedOn.set(this.#client, named.set(sql, prepared))
    return this.#runNamed(prepared, statement)
  }

  #send(prepared: Prepared, { bindings, drain }: Statement, callback: BoundQuery['callback']): void {
    const query = new BoundQuery(prepared, bindings, this.#shared.codec)
    query.drain = drain?.()
    const finish: BoundQuery['callback'] = (error, result) => {
      const fail = (reason: unknown) => {
        this.noteFailure(reason)
        callback(reason)
      }
      if (!result) fail(error)
      else if (!query.hasTextLeft) callback(undefined, result)
      else query.readTextLeft(this.#client).then(() => callback(undefined, result), fail)
    }
    query.callback = finish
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
