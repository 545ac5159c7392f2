import { currentContainer } from '../../container/scope.js'
import type { Awaitable } from '../../support/types.js'
import type { Connection } from '../connection/connection.js'
import { currentDatabase } from '../connection/current-database.js'
import { Blueprint } from './blueprint.js'
import { withQueue } from './call-queue.js'
import { expand } from './commands.js'
import { createFromSql } from './create-from-sql.js'
import { dropEverything } from './drop-everything.js'
import { restoringChecks, switchChecks, switchChecksOfPool } from './foreign-key-checks.js'
import { type FunctionBlueprint, functionBlueprint } from './function-blueprint.js'
import { checkedCount, checkedName, invalidSchema } from './invalid-schema.js'
import { journals } from './journal.js'
import { perform, type Plan } from './perform.js'
import { alterTable } from './planning/alter-table.js'
import { createTable } from './planning/create-table.js'
import { createFunction, dropFunction } from './planning/functions.js'
import { inTurn, onStage } from './schema-calls.js'
import { SchemaReader } from './schema-reader.js'
import { isHeld } from './sessions.js'

type Define<Subject> = (subject: Subject) => unknown

const NO_APPLICATION = {}
const stringLengths = new WeakMap<object, number>()

function stringLength(): number {
  return stringLengths.get(currentContainer() ?? NO_APPLICATION) ?? stringLengths.get(NO_APPLICATION) ?? 255
}

async function filled<Subject>(subject: Subject, define: Define<Subject>, name: string): Promise<Subject> {
  if (typeof define !== 'function')
    throw invalidSchema(`'${name}' needs a callback that defines it. Pass one.`)
  await define(subject)
  return subject
}

/** Creates, changes and drops the tables of one connection. */
export class SchemaBuilder extends SchemaReader {
  readonly #connection: Connection | undefined

  /** @internal With no connection, it follows the running migration, or else the default. */
  constructor(connection?: Connection) {
    super()
    this.#connection = connection
  }

  /** The same methods, on another connection. */
  connection(name?: string): SchemaBuilder {
    return new SchemaBuilder((journals.getStore()?.database ?? currentDatabase()).connection(name))
  }

  /** The length of a `string` or `char` column that states none, in this application. */
  defaultStringLength(length: number): void {
    stringLengths.set(
      currentContainer() ?? NO_APPLICATION,
      checkedCount(length, 'The default string length', 1),
    )
  }

  /**
   * Creates a table.
   * @example
   * await Schema.create('posts', (table) => {
   *   table.id()
   *   table.string('title')
   *   table.timestamps()
   * })
   */
  create(table: string, define: Define<Blueprint>): Promise<void> {
    return this.#build(table, define, createTable)
  }

  /** Creates a table by the engine's own statements. Unlike raw SQL, a rollback can undo it. */
  createFromSql(table: string, statements: readonly string[]): Promise<void> {
    return onStage(this.target, (stage) => createFromSql(checkedName(table, 'table'), statements, stage))
  }

  /**
   * Changes a table. A change keeps every value, or fails before it touches any.
   * @example
   * await Schema.table('posts', (table) => {
   *   table.string('subtitle').nullable()
   *   table.string('title', 500).change()
   * })
   */
  table(table: string, define: Define<Blueprint>): Promise<void> {
    return this.#build(table, define, alterTable)
  }

  /** Renames a table. Its indexes and foreign keys keep their names. */
  rename(from: string, to: string): Promise<void> {
    return this.table(from, (table) => table.rename(to))
  }

  /** Drops a table with all of its rows. */
  drop(table: string): Promise<void> {
    return this.table(table, (blueprint) => blueprint.drop())
  }

  /**
   * Drops a table with all of its rows, if it is there.
   * @example
   * await Schema.dropIfExists('posts')
   */
  dropIfExists(table: string): Promise<void> {
    return this.table(table, (blueprint) => blueprint.dropIfExists())
  }

  dropTable(table: string): Promise<void> {
    return this.drop(table)
  }

  dropTableIfExists(table: string): Promise<void> {
    return this.dropIfExists(table)
  }

  dropColumns(table: string, columns: string | readonly string[]): Promise<void> {
    return this.table(table, (blueprint) => blueprint.dropColumn(columns))
  }

  /** Drops every table, view and stored function of the database. */
  dropAllTables(): Promise<void> {
    return onStage(this.target, dropEverything)
  }

  whenTableHasColumn(table: string, column: string, define: Define<Blueprint>): Promise<void> {
    return inTurn(this.target, async () => {
      if (await this.hasColumn(table, column)) await this.table(table, define)
    })
  }

  whenTableDoesntHaveColumn(table: string, column: string, define: Define<Blueprint>): Promise<void> {
    return inTurn(this.target, async () => {
      if (!(await this.hasColumn(table, column))) await this.table(table, define)
    })
  }

  /** Creates a stored function. */
  fn(name: string, define: Define<FunctionBlueprint>): Promise<void> {
    return this.#perform(async () => {
      const blueprint = await filled(functionBlueprint(name, stringLength()), define, name)
      return (stage) => createFunction(name, blueprint, stage)
    })
  }

  /** Drops a stored function, if it exists. The parameters tell PostgreSQL which, where several share the name. */
  dropFn(name: string, define?: Define<FunctionBlueprint>): Promise<void> {
    return this.#perform(async () => {
      const blueprint = define && (await filled(functionBlueprint(name, stringLength()), define, name))
      return (stage) => dropFunction(name, blueprint, stage)
    })
  }

  enableForeignKeyConstraints(): Promise<void> {
    return this.#switchChecks(true)
  }

  disableForeignKeyConstraints(): Promise<void> {
    return this.#switchChecks(false)
  }

  /** Switches foreign keys off for the queries that the callback makes. */
  withoutForeignKeyConstraints<T>(work: () => Awaitable<T>): Promise<T> {
    return onStage(this.target, ({ connection }) =>
      restoringChecks(connection, async () => {
        await switchChecks(connection, false)
        return withQueue(work)
      }),
    )
  }

  /** @internal */
  protected get target(): Connection {
    return this.#connection ?? journals.getStore()?.connection ?? currentDatabase().connection()
  }

  #build(table: string, define: Define<Blueprint>, planner: typeof createTable): Promise<void> {
    return this.#perform(async () => {
      const { commands } = await filled(new Blueprint(stringLength()), define, checkedName(table, 'table'))
      return (stage) => planner(table, expand(commands), stage)
    })
  }

  #perform(makePlan: () => Promise<Plan>): Promise<void> {
    journals.getStore()?.dryRun?.queryCatalogs.clear()
    return onStage(this.target, async (stage) => perform(await makePlan(), stage))
  }

  #switchChecks(enabled: boolean): Promise<void> {
    const connection = this.target
    const hasSession = isHeld(connection) || journals.getStore()?.dryRun
    return inTurn(connection, () => (hasSession ? switchChecks : switchChecksOfPool)(connection, enabled))
  }
}

export const Schema: SchemaBuilder = new SchemaBuilder()
