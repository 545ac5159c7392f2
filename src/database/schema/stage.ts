import { AsyncLocalStorage } from 'node:async_hooks'
import type { Connection } from '../connection/connection.js'
import type { Session } from '../dialects/schema/inspector.js'
import type { SchemaDialect } from '../dialects/schema/schema-dialect.js'
import { DraftCatalog } from './draft-catalog.js'

/** Where changes are carried out: a database, or what stands in for it in a dry run. */
export interface Stage {
  connection: Connection
  dialect: SchemaDialect
  catalog: DraftCatalog
  session: Session
  /** `live` has the real rows, `scratch` a copy of the schema, and `draft` runs nothing. */
  kind: 'live' | 'scratch' | 'draft'
}

/** Set while the schema builder sends a statement, to tell its own from a migration's raw SQL. */
export const ownStatement: AsyncLocalStorage<true> = new AsyncLocalStorage()

export function dialectOf(connection: Connection): Promise<SchemaDialect> {
  return connection.dialect.loadSchema()
}

/** @param silent Keeps the statements that change something from query listeners too. */
export function sessionOf(connection: Connection, silent: boolean = false): Session {
  return {
    async select<Row>(sql: string, bindings: unknown[] = []) {
      return (await connection.run({ sql, bindings, access: 'primary', silent: true })).rows as Row[]
    },
    async execute(sql) {
      await ownStatement.run(true, () => connection.run({ sql, bindings: [], access: 'schema', silent }))
    },
  }
}

export async function liveStage(connection: Connection): Promise<Stage> {
  const dialect = await dialectOf(connection)
  const session = sessionOf(connection)
  return { connection, dialect, session, catalog: new DraftCatalog(dialect.catalog(session)), kind: 'live' }
}
