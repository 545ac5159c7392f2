import type { FieldPacket, PoolConnection, QueryResult, ResultSetHeader } from 'mysql2'
import type { QueryRunner } from 'typeorm'
import { exactInteger } from '../column-type.js'
import { withoutTrailingZeros } from '../decimal.js'
import { decodeColumn, type Result, type Row, type Session, type Statement } from '../pool.js'
import { instantText } from '../time.js'

const TYPE = { tiny: 1, float: 4, bigint: 8, time: 11, bit: 16, json: 245 }
const MAX_BINDINGS = 65_535
const MAX_KEPT_BINDINGS = 200

/** MySQL turns a text column into a number to compare it with one, so that `'abc' = 0`. Text is safe. */
function toParameter(value: unknown): unknown {
  if (typeof value === 'number' || typeof value === 'bigint') return String(value)
  if (typeof value === 'boolean') return value ? '1' : '0'
  return value instanceof Date ? instantText(value) : value
}

/** The shortest number that is the same in single precision: 1.1, not 1.100000023841858. */
function shortestFloat(value: number): number {
  const candidates = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)))
  return candidates.find((candidate) => Math.fround(candidate) === value) ?? value
}

function decoderFor(field: FieldPacket, { typeOf }: Statement): ((value: never) => unknown) | undefined {
  const { columnType, columnLength, extendedFormat } = field as FieldPacket & { extendedFormat?: string }
  if (columnType === TYPE.tiny && columnLength === 1) return Boolean
  if (columnType === TYPE.bit && columnLength === 1) return (bits: Buffer) => bits[0] === 1
  if (columnType === TYPE.bigint) return exactInteger
  if (columnType === TYPE.float) return shortestFloat
  if (columnType === TYPE.time) return withoutTrailingZeros
  const kind = typeOf?.(field.name)?.kind
  if (columnType === TYPE.json || extendedFormat === 'json' || kind === 'json') return JSON.parse
  return kind === 'boolean' ? Boolean : undefined
}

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
      const decode = decoderFor(field, statement)
      if (decode) decodeColumn(rows, field.name, decode)
    }
    return { rows, affected: rows.length }
  }

  release(broken = false): void {
    if (broken) this.#client.destroy()
    void this.runner.release()
  }

  async #send({ sql, bindings, reusable }: Statement): Promise<[QueryResult, FieldPacket[]]> {
    const client = this.#client.promise()
    const values = bindings.map(toParameter) as string[]
    if (values.length === 0 && !reusable) return client.query(sql)
    if (values.length > MAX_BINDINGS) {
      throw new Error(`A statement takes at most ${MAX_BINDINGS} values. Split the list, or use a subquery`)
    }
    if (values.length <= MAX_KEPT_BINDINGS) return client.execute(sql, values)
    const answer = await client.execute(sql, values)
    this.#client.unprepare(sql)
    return answer
  }
}
