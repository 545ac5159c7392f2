import type { FieldPacket, PoolConnection, QueryResult, ResultSetHeader } from 'mysql2'
import type { QueryRunner } from 'typeorm'
import { exactInteger } from '../column-type.js'
import { decodeColumn, type Result, type Row, type Session, type Statement } from '../pool.js'
import { decoderFor, toParameter } from './values.js'

const MAX_BINDINGS = 65_535
const MAX_KEPT_BINDINGS = 200

/** Uses the runner's connection directly: its `query` splices values into the SQL and drops result types. */
export class MysqlSession implements Session {
  readonly #client: PoolConnection

  constructor(
    readonly runner: QueryRunner,
    client: PoolConnection,
  ) {
    this.#client = client
  }

  async execute(statement: Statement): Promise<Result> {
    const [outcome, fields] = await this.#send(statement)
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
    for (const field of new Map(columns.map((column) => [column.name, column])).values()) {
      const decode = decoderFor(field, statement.typeOf?.(field.name)?.kind)
      if (decode) decodeColumn(rows, field.name, decode)
    }
    return { rows, affected: rows.length }
  }

  release(broken = false): void {
    if (broken) this.#client.destroy()
    void this.runner.release()
  }

  #send({ sql, bindings, reusable }: Statement): Promise<[QueryResult, FieldPacket[]]> {
    const client = this.#client
    const values = bindings.map(toParameter) as string[]
    if (values.length > MAX_BINDINGS) {
      throw new Error(`A statement takes at most ${MAX_BINDINGS} values. Split the list, or use a subquery`)
    }
    return new Promise((resolve, reject) => {
      const done = (error: unknown, outcome: QueryResult, fields: FieldPacket[]): void => {
        if (error) return reject(error)
        if (values.length > MAX_KEPT_BINDINGS) client.unprepare(sql)
        resolve([outcome, fields])
      }
      if (values.length === 0 && !reusable) client.query(sql, done)
      else client.execute(sql, values, done)
    })
  }
}
