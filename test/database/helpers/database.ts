import { DB, type QueryEvent } from 'espalier/database'
import { type Engine, engines, type ScratchDatabase } from '../../helpers/engines.js'

const mysqlTypes = (collation: string) => ({
  ID: 'bigint auto_increment primary key',
  INSTANT: 'datetime(3)',
  JSON: 'json',
  BYTES: 'blob',
  TEXT: `varchar(255) character set utf8mb4 collate ${collation}`,
  WIDE: 'decimal(30,4)',
})

const TYPES = {
  sqlite: {
    ID: 'integer primary key autoincrement',
    INSTANT: 'datetime(3)',
    JSON: 'json text',
    BYTES: 'blob',
    TEXT: 'varchar(255)',
    WIDE: 'decimal text(30,4)',
  },
  postgres: {
    ID: 'bigserial primary key',
    INSTANT: 'timestamp(3)',
    JSON: 'jsonb',
    BYTES: 'bytea',
    TEXT: 'varchar(255) collate "C"',
    WIDE: 'decimal(30,4)',
  },
  mariadb: mysqlTypes('utf8mb4_nopad_bin'),
  mysql: mysqlTypes('utf8mb4_0900_bin'),
}

/** Makes tables with plain SQL, as another tool would. Words in capitals stand for each engine's own types. */
export async function createTables(tables: Record<string, string>, connection = DB.connection()) {
  const { dialect } = connection
  for (const [table, columns] of Object.entries(tables)) {
    const sql = columns
      .replace(/"(\w+)"/g, (_, word) => dialect.quote(word))
      .replace(/\b(ID|INSTANT|JSON|BYTES|TEXT|WIDE)\b/g, (word) => TYPES[dialect.name][word])
    await connection.raw(`create table ${dialect.quote(table)} (${sql})`)
  }
}

/** Runs a suite on each engine, with these tables empty before each test. */
export function onEachEngine(
  title: string,
  tables: Record<string, string>,
  suite: (engine: Engine, scratch: () => ScratchDatabase) => void,
  where = engines,
) {
  for (const engine of where) {
    describe(`${title} on ${engine.name}`, () => {
      let scratch: ScratchDatabase
      before(async () => {
        scratch = await engine.scratch()
        await DB.connect(scratch.config)
        await createTables(tables)
      })
      afterEach(async () => {
        for (const table of Object.keys(tables).reverse()) await DB.table(table).delete()
      })
      after(async () => {
        await DB.close()
        await scratch.drop()
      })
      suite(engine, () => scratch)
    })
  }
}

export async function queriesOf(work: () => unknown) {
  const queries: QueryEvent[] = []
  const stop = DB.listen((query) => queries.push(query))
  try {
    await work()
  } finally {
    stop()
  }
  return queries
}

export const times = (count: number, make) => Array.from({ length: count }, (_, index) => make(index))
export const json = (value: unknown) => JSON.parse(JSON.stringify(value))
