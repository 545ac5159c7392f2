import { type ConnectionConfig, DB, Schema } from 'espalier/database'
import type { DataSource } from 'typeorm'
import { type Engine, engines, type ScratchDatabase } from '../../helpers/engines.js'

export interface TypeOrmContext {
  dialect: Engine['dialect']
  scratch: ScratchDatabase
  source: DataSource
  /** Connects again with other settings, and gives the new data source. */
  connect(settings?: Partial<ConnectionConfig>): Promise<DataSource>
}

type Tables = Record<string, Parameters<typeof Schema.create>[1]>

/** Declares a suite for each engine. The tables are made once, and are empty before each test. */
export function withTables(
  title: string,
  tables: Tables,
  suite: (context: TypeOrmContext) => void,
  { settings = {}, where = engines }: { settings?: Partial<ConnectionConfig>; where?: Engine[] } = {},
) {
  for (const engine of where) {
    describe(`${title} on ${engine.name}`, () => {
      const context = { dialect: engine.dialect } as TypeOrmContext
      let isChanged = false
      async function connect(more = {}) {
        await DB.connect({ connections: { main: { ...context.scratch.connection, ...settings, ...more } } })
        return (context.source = await DB.dataSource())
      }
      context.connect = (more) => {
        isChanged = true
        return connect(more)
      }

      before(async () => {
        context.scratch = await engine.scratch()
        await DB.connect(context.scratch.config)
        for (const [name, columns] of Object.entries(tables)) await Schema.create(name, columns)
        await connect()
      })
      afterEach(async () => {
        if (isChanged) await connect()
        isChanged = false
        for (const table of Object.keys(tables).reverse()) await DB.table(table).delete()
      })
      after(async () => {
        await DB.close()
        await context.scratch.drop()
      })
      suite(context)
    })
  }
}

export const undo = new Error('Undo.')

/** Waits for a transaction that is to be rolled back by `undo`. */
export async function undone(transaction: Promise<unknown>) {
  const error = await transaction.then(
    () => new Error('It was committed.'),
    (thrown) => thrown,
  )
  if (error !== undo) throw error
}
