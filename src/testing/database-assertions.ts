import assert from 'node:assert/strict'
import { inspect } from 'node:util'
import { currentDatabase } from '../database/connection/current-database.js'
import type { QueryBuilder } from '../database/query/query-builder.js'

/** A table's name or a model. A model's scopes do not apply, so soft-deleted rows count. */
export type Table = string | (new () => { getTable(): string; $connection?: string })

export type RowValues = Record<string, unknown>

function queryOf(table: Table, connection?: string): [name: string, query: QueryBuilder] {
  const model = typeof table === 'string' ? undefined : new table()
  const name = model?.getTable() ?? (table as string)
  return [
    name,
    currentDatabase()
      .connection(connection ?? model?.$connection)
      .table(name)
      .usePrimary(),
  ]
}

export async function assertHasRow(table: Table, values: RowValues, connection?: string): Promise<void> {
  const [name, query] = queryOf(table, connection)
  if (await query.clone().where(values).exists()) return
  const some = await query
    .select(...Object.keys(values))
    .limit(5)
    .get()
  assert.fail(
    `Expected ${name} to have a row with ${inspect(values)}. Its first rows have ${inspect([...some])}.`,
  )
}

export async function assertLacksRow(table: Table, values: RowValues, connection?: string): Promise<void> {
  const [name, query] = queryOf(table, connection)
  const count = await query.where(values).count()
  assert.ok(count === 0, `Expected ${name} to have no row with ${inspect(values)}, but it has ${count}.`)
}

export async function assertRowCount(table: Table, expected: number, connection?: string): Promise<void> {
  const [name, query] = queryOf(table, connection)
  const count = await query.count()
  assert.equal(count, expected, `Expected ${name} to have ${expected} rows, but it has ${count}.`)
}
