import type { Awaitable } from '../../support/types.js'
import { Catalog } from '../connection/catalog.js'
import type { Connection } from '../connection/connection.js'
import { type Interceptor, dryRunCatalogs, dryRunRunners } from '../connection/interception.js'
import type { TableColumn } from '../dialects/column-type.js'
import { primaryKeyOf, type Table } from '../dialects/schema/structure.js'
import { withQueue } from '../schema/call-queue.js'
import { restoringChecks } from '../schema/foreign-key-checks.js'
import type { Journal } from '../schema/journal.js'
import type { DryRun } from '../schema/dry-run.js'
import { inTurn, onStage } from '../schema/schema-calls.js'
import { fitForDryRun } from './dry-run-runner.js'
import { rawStep, withBindings } from './raw-steps.js'

/** A count gives one row even when there is nothing to count. */
const COUNT = /^\s*select\s+count\([^()]*\)\s+as\s+["`]?(\w+)["`]?\s+from\b(?!.*\bgroup\s+by\b)/is

export function queryColumns(table: Table, { dialect }: Connection): TableColumn[] {
  return table.columns.map((column) => ({
    ...dialect.columnType(column.unsigned ? `${column.type} unsigned` : column.type),
    name: column.name,
    declared: column.type,
    nullable: column.nullable,
    primary: Boolean(primaryKeyOf(table)?.columns.includes(column.name)),
    hasDefault: Boolean(column.default ?? column.identity ?? column.generated ?? column.autoIncrement),
    generated: Boolean(column.generated),
  }))
}

function queryCatalog(connection: Connection, { queryCatalogs }: DryRun): Catalog {
  const describe = async (name: string) => {
    const table = await onStage(connection, ({ catalog }) => catalog.table(name))
    return table ? queryColumns(table, connection) : []
  }
  if (!queryCatalogs.has(connection.name)) queryCatalogs.set(connection.name, new Catalog(describe))
  return queryCatalogs.get(connection.name)!
}

/** Reads are answered too: their table may not exist yet, and a SELECT can call a function that writes. */
function interceptor(journal: Journal, dryRun: DryRun): Interceptor {
  return ({ connection: name, sql, bindings, writes, isNumbered }) => {
    const connection = journal.database.connection(name)
    void inTurn(connection, async () => {
      const statement = await withBindings(sql, bindings, connection, isNumbered)
      const step = rawStep(statement, connection)
      const read = {
        description: step.description.replace('run', 'assume no rows for'),
        statements: [],
        destroysData: false,
      }
      journal.record(connection, writes ? step : read, false)
      await dryRun.follow(connection, statement)
    })
    const count = COUNT.exec(sql)?.[1]
    return { rows: count ? [{ [count]: 0 }] : [], affected: 0 }
  }
}

/** Runs a migration's code so that its steps go into the journal, and none to the database. */
export function pretend(journal: Journal, dryRun: DryRun, work: () => Awaitable<unknown>): Promise<unknown> {
  const { database, connection } = journal
  return dryRunCatalogs.run(
    (name) => queryCatalog(database.connection(name), dryRun),
    () =>
      database.intercept(interceptor(journal, dryRun), () =>
        dryRunRunners.run(
          (runner, name) => fitForDryRun(runner, database.connection(name), dryRun),
          () => restoringChecks(connection, () => withQueue(work)),
        ),
      ),
  )
}
