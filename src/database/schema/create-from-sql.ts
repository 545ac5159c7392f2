import { invalidSchema } from './invalid-schema.js'
import { journals } from './journal.js'
import { explained } from './schema-error.js'
import { atomically, between } from './sessions.js'
import type { Stage } from './stage.js'

/** Runs the statements as one step, which dropping the table undoes. */
export async function createFromSql(
  table: string,
  statements: readonly string[],
  stage: Stage,
): Promise<void> {
  const { connection, dialect, catalog, session, kind } = stage
  const description = `create table ${table}`
  // A rollback would drop a table that these statements did not make.
  if (await catalog.table(table))
    throw invalidSchema(`There is a table '${table}' already. Check with hasTable() first.`)

  const run = async () => {
    for (const sql of statements) await explained(description, dialect, () => session.execute(sql))
    catalog.forget()
    if (await catalog.table(table)) return
    throw invalidSchema(`The statements made no table '${table}'. Pass the name of the one that they make.`)
  }
  if (kind === 'draft') catalog.incomplete = true
  else if (kind === 'scratch') await run()
  else await between(connection, [dialect.setUp, dialect.tearDown], () => atomically(connection, run))

  const step = { description, statements: [...statements], destroysData: false }
  journals
    .getStore()
    ?.record(
      connection,
      { ...step, undo: [{ kind: 'dropTable', table }] },
      connection.dialect.transactionalDdl,
    )
}
