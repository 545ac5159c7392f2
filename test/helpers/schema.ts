import { DB, Schema } from 'espalier/database'
import { type Engine, enginesAndClients, type ScratchDatabase } from './engines.js'

export interface EngineContext {
  engine: Engine
  dialect: Engine['dialect']
  /** The database of the running test. */
  scratch: ScratchDatabase
}

/** Declares a suite once for each engine. Every test starts connected to an empty database. */
export function onEveryEngine(
  title: string,
  suite: (context: EngineContext) => void,
  engines = enginesAndClients,
) {
  for (const engine of engines) {
    describe(`${title} on ${engine.name}`, () => {
      const context = { engine, dialect: engine.dialect } as EngineContext
      before(async () => (context.scratch = await engine.scratch()))
      beforeEach(() => DB.connect(context.scratch.config))
      afterEach(async () => {
        await Schema.dropAllTables()
        await DB.close()
      })
      after(() => context.scratch.drop())
      suite(context)
    })
  }
}

const quote = (name: string) => DB.connection().dialect.quote(name)

export async function insert(table: string, ...rows: Record<string, unknown>[]) {
  for (const row of rows) {
    const names = Object.keys(row)
    const sql = `insert into ${quote(table)} (${names.map(quote).join()}) values (${names.map(() => '?').join()})`
    await DB.statement(sql, Object.values(row))
  }
}

export async function rowsOf(table: string) {
  const rows = [...(await DB.table(table).get())]
  return rows.sort((left, right) => left.id - right.id || 0)
}

export async function columnOf(table: string, name: string) {
  return (await Schema.getColumns(table)).find((column) => column.name === name)
}

export async function indexNames(table: string) {
  return (await Schema.getIndexes(table)).filter((index) => !index.primary).map((index) => index.name)
}

/** All that can be asked about the application's tables. */
export async function snapshot(schema = Schema) {
  const tables = {}
  for (const name of await schema.getTableListing()) {
    if (name.startsWith('migrations')) continue
    tables[name] = {
      columns: await schema.getColumns(name),
      indexes: await schema.getIndexes(name),
      foreignKeys: (await schema.getForeignKeys(name)).sort((a, b) => a.name.localeCompare(b.name)),
    }
  }
  return tables
}

/** Whether the database refuses a write. */
export function refuses(write: Promise<unknown>) {
  return write.then(
    () => false,
    () => true,
  )
}
