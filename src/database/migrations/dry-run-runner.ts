import type { QueryRunner, Table, TableColumn } from 'typeorm'
import type { Connection } from '../connection/connection.js'
import { interceptors } from '../connection/interception.js'
import type { DryRun } from '../schema/dry-run.js'
import { onStage } from '../schema/schema-calls.js'

type Method = (...args: unknown[]) => Promise<unknown>
type TableName = Table | string

/** The methods by which TypeORM reads the schema. They cannot write, so they need no made-up answer. */
const READERS = [
  'loadTables',
  'loadViews',
  'getCurrentDatabase',
  'getCurrentSchema',
  'getVersion',
  'getUserDefinedTypeName',
  'hasDatabase',
  'hasSchema',
  'hasEnumType',
  'hasSupportForPartitionedTables',
]

/** The tables that runners have made, read or dropped (null) in a dry run, by connection and path. */
const drafts = new WeakMap<DryRun, Map<string, Table | null>>()

const nameOf = (table: TableName) => (typeof table === 'string' ? table : table.name)
const methodOf = (runner: object, name: string) =>
  (Reflect.get(runner, name) as Method | undefined)?.bind(runner)

/** Where the dry run has a copy of the schema, that shows the effect of every earlier step. */
function readScratch(runner: QueryRunner, connection: Connection, dryRun: DryRun): void {
  for (const name of ['loadTables', 'loadViews']) {
    const read: Method = (...args) =>
      onStage(connection, async () => {
        const scratch = await dryRun.scratchFor(connection)!.open()
        return methodOf(scratch.driver.createQueryRunner('master'), name)!(...args)
      })
    Object.assign(runner, { [name]: read })
  }
}

/** Elsewhere the runners' own tables stand for it: TypeORM keeps each in step with the changes that it makes. */
function readDrafts(runner: QueryRunner, connection: Connection, dryRun: DryRun): void {
  for (const name of READERS) {
    const read = methodOf(runner, name)
    if (read)
      Object.assign(runner, { [name]: (...args: unknown[]) => interceptors.run(undefined, read, ...args) })
  }
  const tables = drafts.get(dryRun) ?? new Map<string, Table | null>()
  drafts.set(dryRun, tables)
  const [load, create, drop, getPath] = ['loadTables', 'createTable', 'dropTable', 'getTablePath'].map(
    (name) => methodOf(runner, name)!,
  ) as [Method, Method, Method, unknown]
  const keyOf = (table: TableName) => `${connection.name} ${(getPath as (table: TableName) => string)(table)}`

  async function find(name: string): Promise<Table | null> {
    const key = keyOf(name)
    // A table that was renamed is still kept under its first name.
    const drafted = [...tables].find(
      ([first, table]) => table && first.startsWith(`${connection.name} `) && keyOf(table) === key,
    )
    if (drafted || tables.has(key)) return drafted?.[1] ?? null
    const [table] = dryRun.startsEmpty ? [] : ((await load([name])) as Table[])
    if (table) tables.set(key, table)
    return table ?? null
  }

  Object.assign(runner, {
    async loadTables(names?: string[]) {
      if (!names) return load()
      const found: Table[] = []
      for (const name of names) found.push(...[(await find(name)) ?? []].flat())
      return found
    },
    async createTable(table: Table, ...rest: unknown[]) {
      await create(table, ...rest)
      if (!(await find(table.name))) tables.set(keyOf(table), table.clone())
    },
    async dropTable(table: TableName, ...rest: unknown[]) {
      await drop(table, ...rest)
      for (const [key, each] of tables) if (each && keyOf(each) === keyOf(table)) tables.set(key, null)
    },
  })
}

/** Lets one of TypeORM's runners see the schema in a dry run, where other reads are answered with no rows. */
export function fitForDryRun(runner: QueryRunner, connection: Connection, dryRun: DryRun): void {
  if (connection.dialect.name === 'sqlite') readScratch(runner, connection, dryRun)
  else readDrafts(runner, connection, dryRun)

  const load = methodOf(runner, 'loadTables')!
  const find = async (table: TableName) => ((await load([nameOf(table)])) as Table[])[0]
  Object.assign(runner, {
    hasTable: async (table: TableName) => Boolean(await find(table)),
    hasColumn: async (table: TableName, column: TableColumn | string) =>
      Boolean((await find(table))?.findColumnByName(typeof column === 'string' ? column : column.name)),
    beforeMigration: () => Promise.resolve(),
    afterMigration: () => Promise.resolve(),
  })
}
