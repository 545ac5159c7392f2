import type Database from 'better-sqlite3'
import { requireOptional } from '../../../support/optional-package.js'
import { exactInteger } from '../column-type.js'
import { decodeColumn, type Row } from '../pool.js'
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

  return {
    dataSource,
    execute({ sql, bindings, reusable, typeOf }) {
      const statement = prepare(sql, reusable && bindings.length < 200)
      const values = bindings.map(toParameter)
      if (!statement.reader) {
        const { changes, lastInsertRowid } = statement.run(values)
        return { rows: [], affected: changes, insertId: exactInteger(BigInt(lastInsertRowid)) }
      }
      const rows = statement.all(values) as Row[]
      const hasUnion = sql.includes(' union ')
      const columns = rows.length ? statement.columns() : []
      for (const [name, declared] of new Map(columns.map((column) => [column.name, column.type]))) {
        // A union declares its first member's type, whose scale would round the decimals of the others.
        const type = !declared || hasUnion ? typeOf?.(name) : undefined
        decodeColumn(rows, name, declared && !type ? declaredDecoder(declared) : decoderFor(type))
      }
      return { rows, affected: rows.length }
    },
  }
}
