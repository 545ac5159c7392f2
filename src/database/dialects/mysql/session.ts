import type { FieldPacket, PoolConnection, QueryError, QueryResult, ResultSetHeader } from 'mysql2'
import type { QueryRunner } from 'typeorm'
import { exactInteger } from '../column-type.js'
import { connectionTime, decodeColumn, type Result, type Row, type Session, type Statement } from '../pool.js'
import { namespaces } from './namespaces.js'
import { closeStatements, type PreparedStatements, TOO_MANY_STATEMENTS } from './prepared-statements.js'
import { streamRows } from './stream.js'
import { decoderFor, toParameter, withBitCasts } from './values.js'

const MAX_BINDINGS = 65_535
const PACKET_TOO_LARGE = 1153

type Answer = [QueryResult, FieldPacket[]]

function decode(rows: Row[], columns: FieldPacket[], { typeOf }: Statement): Row[] {
  for (const field of new Map(columns.map((column) => [column.name, column])).values()) {
    const decoder = decoderFor(field, typeOf?.(field.name)?.kind)
    if (decoder) decodeColumn(rows, field.name, decoder)
  }
  return rows
}

/** Uses the runner's connection directly: its `query` splices values into the SQL and drops result types. */
export class MysqlSession implements Session {
  readonly #client: PoolConnection
  readonly #statements: PreparedStatements
  #isClosedByServer = false

  constructor(
    readonly runner: QueryRunner,
    client: PoolConnection,
    statements: PreparedStatements,
  ) {
    this.#client = client
    this.#statements = statements
  }

  get connectedAt(): number | undefined {
    return connectionTime(this.#client)
  }

  async execute(statement: Statement): Promise<Result> {
    let answer: Answer
    try {
      answer = await this.#send(statement)
    } catch (error) {
      answer = await this.#recover(error as QueryError, statement)
    }
    const [outcome, fields] = answer
    if (!Array.isArray(outcome)) {
      const { affectedRows, insertId, info } = outcome as ResultSetHeader
      const duplicates = Number(/Duplicates: (\d+)/.exec(info)?.[1] ?? 0)
      return { rows: [], affected: affectedRows, duplicates, insertId: exactInteger(String(insertId)) }
    }
    // A procedure answers with a list of results.
    const [rows, columns] = (Array.isArray(fields[0]) ? [outcome[0], fields[0]] : [outcome, fields]) as [
      Row[],
      FieldPacket[],
    ]
    decode(rows, columns, statement)
    return { rows, affected: rows.length }
  }

  release(broken = false): void {
    if (broken || this.#isClosedByServer) this.#client.destroy()
    void this.runner.release()
  }

  /** A statement that could not be prepared has not run, so it is safe to send again. */
  async #recover(error: QueryError, statement: Statement): Promise<Answer> {
    if (error.errno === PACKET_TOO_LARGE) this.#isClosedByServer = true
    if (error.errno !== TOO_MANY_STATEMENTS) throw error
    await this.#statements.makeRoom(this.#client)
    return this.#send(statement)
  }

  #send(statement: Statement): Promise<Answer> {
    const { bindings, reusable, drain } = statement
    const sql = withBitCasts(statement.sql, bindings)
    const client = this.#client
    const values = bindings.map(toParameter) as string[]
    if (values.length > MAX_BINDINGS) {
      throw new Error(`A statement takes at most ${MAX_BINDINGS} values. Split the list, or use a subquery`)
    }
    return new Promise((resolve, reject) => {
      const done = (error: unknown, outcome: QueryResult, fields: FieldPacket[]): void => {
        if (error) return reject(error)
        if (!this.#statements.keeps(values.length)) client.unprepare(sql)
        resolve([outcome, fields])
      }
      const take = drain?.()
      this.#statements.closeForgotten(client)
      if (take) streamRows(client, sql, values, (rows, fields) => take(decode(rows, fields, statement)), done)
      else if (values.length > 0 || reusable) client.execute(sql, values, done)
      else {
        // A prepared statement stays with the database in which it was prepared.
        if (namespaces.changeBy(sql)) closeStatements(client)
        client.query(sql, done)
      }
    })
  }
}
