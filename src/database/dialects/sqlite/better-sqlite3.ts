import type Database from 'better-sqlite3'
import { requireOptional } from '../../../support/optional-package.js'
import { exactInteger } from '../column-type.js'
import type { Row } from '../pool.js'
import { loadTypeOrm } from '../typeorm.js'
import type { SqliteClient } from './client.js'
import { addDecimalFunctions } from './decimal-functions.js'
import { Statements } from './statements.js'

/** Left alone, the runner rounds an integer beyond 2^53. */
function keepIntegersExact(runner: object, beforeChange: () => void): void {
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
    if (!statement.reader) {
      beforeChange()
      return statement
    }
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
  const statements = new Statements(database)
  keepIntegersExact(dataSource.createQueryRunner(), () => statements.ownChanges++)
  return { dataSource, execute: (statement) => statements.execute(statement) }
}
