import type sqlite3 from 'sqlite3'
import { EspalierError } from '../../../support/espalier-error.js'
import { requireOptional } from '../../../support/optional-package.js'
import { replacePlaceholders } from '../placeholders.js'
import { BLOCK_OF_ROWS, decodeColumn, type Result, type Row, type Statement } from '../pool.js'
import type { SqliteClient } from './client.js'
import { columnType } from './describe.js'
import { sqlite3DataSource } from './sqlite3-driver.js'
import { scanner } from './scanner.js'
import { decoderFor, toParameter } from './values.js'

const RESULT = 'espalier_result'
const GIVES_NO_ROWS = /^\s*(insert|update|delete|replace)\b(?![\s\S]*\breturning\b)/i

function toSqlite3Parameter(value: unknown): unknown {
  const parameter = toParameter(value)
  if (typeof parameter !== 'bigint') return parameter
  return Number.isSafeInteger(Number(parameter)) ? Number(parameter) : String(parameter)
}

function send(database: sqlite3.Database, sql: string, bindings: readonly unknown[]): Promise<Result> {
  const values = bindings.map(toSqlite3Parameter)
  return new Promise((resolve, reject) => {
    if (GIVES_NO_ROWS.test(sql)) {
      database.run(sql, values, function (error) {
        if (error) reject(error)
        else resolve({ rows: [], affected: this.changes, insertId: this.lastID })
      })
    } else {
      database.all<Row>(sql, values, (error, rows) =>
        error ? reject(error) : resolve({ rows, affected: rows.length }),
      )
    }
  })
}

/** Hands a query's rows to `take` as they are read. The result has the last few. */
async function inBlocks(
  database: sqlite3.Database,
  sql: string,
  bindings: readonly unknown[],
  take: (rows: Row[]) => void,
): Promise<Result> {
  const statement = await new Promise<sqlite3.Statement>((resolve, reject) => {
    const prepared: sqlite3.Statement = database.prepare(sql, bindings.map(toSqlite3Parameter), (error) =>
      error ? reject(error) : resolve(prepared),
    )
  })
  // The package's own `each` reads ahead without limit.
  const next = () =>
    new Promise<Row | undefined>((resolve, reject) =>
      statement.get<Row>((error, row) => (error ? reject(error) : resolve(row))),
    )
  const rows: Row[] = []
  try {
    for (let row = await next(); row; row = await next()) {
      rows.push(row)
      if (rows.length === BLOCK_OF_ROWS) take(rows.splice(0))
    }
  } finally {
    await new Promise((resolve) => statement.finalize(resolve))
  }
  return { rows, affected: rows.length }
}

/** The package does not give a result's declared types, but a view of the same query has them. */
async function declaredTypes(database: sqlite3.Database, sql: string): Promise<Statement['typeOf']> {
  const run = async (statement: string) => (await send(database, statement, [])).rows
  try {
    await run(`create temp view ${RESULT} as ${replacePlaceholders(sql, scanner, () => 'null')}`)
  } catch {
    // Only a query can be a view.
    return undefined
  }
  const columns = await run(`pragma temp.table_info(${RESULT})`).finally(() =>
    run(`drop view temp.${RESULT}`),
  )
  const types = new Map(columns.map(({ name, type }) => [name, columnType(type as string)]))
  return (name) => types.get(name)
}

function decode(rows: Row[], typeOf: Statement['typeOf']): void {
  for (const name of Object.keys(rows[0] ?? {})) {
    const type = typeOf?.(name)
    const decoder = decoderFor(type)
    decodeColumn(rows, name, (value: number) => {
      const mayBeRounded =
        Number.isInteger(value) && !Number.isSafeInteger(value) && Math.abs(value) <= 2 ** 63
      if (!mayBeRounded || type?.kind === 'float') return decoder(value)
      throw new EspalierError(
        'E_INEXACT_VALUE',
        `The column '${name}' holds an integer beyond 2^53, which the sqlite3 package rounds. ` +
          `Use the default client, better-sqlite3.`,
      )
    })
  }
}

export async function openSqlite3(file: string): Promise<SqliteClient> {
  const { Database } = requireOptional<typeof sqlite3>(
    'sqlite3',
    "An SQLite connection with client: 'sqlite3'",
  )
  const database = await new Promise<sqlite3.Database>((resolve, reject) => {
    const opened: sqlite3.Database = new Database(file, (error) => (error ? reject(error) : resolve(opened)))
  })
  const dataSource = sqlite3DataSource(file, database, (sql, bindings) => send(database, sql, bindings))
  await dataSource.initialize()

  return {
    dataSource,
    async execute({ sql, bindings, typeOf, isRaw, drain }) {
      const take = drain?.()
      const takeDecoded = (rows: Row[]) => {
        decode(rows, typeOf)
        take!(rows)
      }
      const result = await (take
        ? inBlocks(database, sql, bindings, takeDecoded)
        : send(database, sql, bindings))
      decode(result.rows, isRaw && result.rows.length > 0 ? await declaredTypes(database, sql) : typeOf)
      return result
    },
  }
}
