import type Database from 'better-sqlite3'
import { requireOptional } from '../../../support/optional-package.js'
import { exactInteger } from '../column-type.js'
import { BLOCK_OF_ROWS, decodeColumn, type Row, type Statement } from '../pool.js'
import { loadTypeOrm } from '../typeorm.js'
import type { SqliteClient } from './client.js'
import { addDecimalFunctions } from './decimal-functions.js'
import { columnType } from './describe.js'
import { decoderFor, toParameter } from './values.js'

const MAX_KEPT_STATEMENTS = 256

/** Left alone, the runner rounds an integer beyond 2^53. */
function keepIntegersExact(runner: object): void {
  const prepare = Reflect.get(runner, 'getStmt') as (sql: string) => Promise<Database.Statement>
  const exact = (row: Row) =>
    Object.fromEntries(
      Object.entries(row).map(([name, value]) => [
        name,
        typeof value === 'bigint' ? exactInteger(value) : value,
      ]),
    )
  Reflect.set(runner, 'getStmt', async function (this: object, sql: string) {
    const statement = await prepare.call(this, sql)
    if (!statement.reader) return statement
    return {
      reader: true,
      all: (...values: unknown[]) => (statement.safeIntegers().all(...values) as Row[]).map(exact),
    }
  })
}

/** Hands a statement's rows to `take` as they are read, and returns the last few. */
function inBlocks(statement: Database.Statement, values: unknown[], take: (rows: Row[]) => void): Row[] {
  const rows: Row[] = []
  for (const row of statement.iterate(values)) {
    rows.push(row as Row)
    if (rows.length === BLOCK_OF_ROWS) take(rows.splice(0))
  }
  return rows
}

/** Uses the runner's connection directly: its `query` drops the declared types of the result. */
export async function openBetterSqlite3(file: string, options: object): Promise<SqliteClient> {
  const driver = requireOptional<unknown>('better-sqlite3', 'An SQLite connection', 'better-sqlite3@12')
  const dataSource = new (loadTypeOrm().DataSource)({
    ...options,
    type: 'better-sqlite3',
    database: file,
    driver,
  })
  await dataSource.initialize()
  const database = (await dataSource.createQueryRunner().connect()) as Database.Database
  addDecimalFunctions(database)
  keepIntegersExact(dataSource.createQueryRunner())
  const kept = new Map<string, Database.Statement>()
  const decoders = new Map<string, ReturnType<typeof decoderFor>>()

  function prepare(sql: string, keep = false): Database.Statement {
    const statement = kept.get(sql) ?? database.prepare(sql).safeIntegers()
    if (kept.size === MAX_KEPT_STATEMENTS) kept.clear()
    if (keep) kept.set(sql, statement)
    return statement
  }

  function declaredDecoder(declared: string) {
    if (!decoders.has(declared)) decoders.set(declared, decoderFor(columnType(declared)))
    return decoders.get(declared)!
  }

  function decode(
    rows: Row[],
    statement: Database.Statement,
    hasUnion: boolean,
    typeOf: Statement['typeOf'],
  ): Row[] {
    const columns = rows.length ? statement.columns() : []
    for (const [name, declared] of new Map(columns.map((column) => [column.name, column.type]))) {
      // A union declares its first member's type, whose scale would round the decimals of the others.
      const type = !declared || hasUnion ? typeOf?.(name) : undefined
      decodeColumn(rows, name, declared && !type ? declaredDecoder(declared) : decoderFor(type))
    }
    return rows
  }

  return {
    dataSource,
    execute({ sql, bindings, reusable, typeOf, drain }) {
      const statement = prepare(sql, reusable && bindings.length < 200)
      const values = bindings.map(toParameter)
      if (!statement.reader) {
        const { changes, lastInsertRowid } = statement.run(values)
        return { rows: [], affected: changes, insertId: exactInteger(BigInt(lastInsertRowid)) }
      }
      const read = (rows: Row[]) => decode(rows, statement, sql.includes(' union '), typeOf)
      const take = drain?.()
      const rows = read(
        take ? inBlocks(statement, values, (block) => take(read(block))) : (statement.all(values) as Row[]),
      )
      return { rows, affected: rows.length }
    },
  }
}
