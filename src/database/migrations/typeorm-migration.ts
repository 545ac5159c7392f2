import type { DataSource, MigrationInterface, QueryRunner } from 'typeorm'
import type { Connection } from '../connection/connection.js'
import { RunnerRoute } from '../connection/runner-route.js'
import { journals } from '../schema/journal.js'
import { Migration } from './migration.js'

const TIMESTAMP_AT_END = /\d{13}$/
const COMMITS_BY_ITSELF = /^\s*(create|alter|drop|rename|truncate)\b/i

/** How TypeORM's history knows a migration. */
export interface TypeOrmName {
  name: string
  timestamp: number
}

/** The parts of the PostgreSQL driver that install what the entities' columns need. */
interface InstallsExtensions {
  checkMetadataForExtensions?(): Promise<{ hasExtensions: boolean }>
  enableExtensions(needed: object, client: object): Promise<void>
}

/** One of TypeORM's own migration classes, run as one of ours. */
export class TypeOrmMigration extends Migration {
  readonly identity: TypeOrmName
  readonly #instance: MigrationInterface

  private constructor(instance: MigrationInterface, name: string) {
    super()
    this.#instance = instance
    this.identity = { name, timestamp: Number(name.slice(-13)) }
    this.withinTransaction = instance.transaction ?? true
    if (typeof instance.down === 'function') this.down = () => this.#run('down')
  }

  /** Undefined unless it is such a class: it has an `up`, and its name ends in a timestamp. */
  static from(type: unknown): TypeOrmMigration | undefined {
    if (typeof type !== 'function' || !type.prototype) return undefined
    const hasUp = typeof (type.prototype as { up?: unknown }).up === 'function'
    if (!hasUp && !TIMESTAMP_AT_END.test(type.name)) return undefined
    const instance = Reflect.construct(type, []) as MigrationInterface
    const name = instance.name ?? type.name
    const isMigration = typeof instance.up === 'function' && TIMESTAMP_AT_END.test(name)
    return isMigration ? new TypeOrmMigration(instance, name) : undefined
  }

  up(): Promise<void> {
    return this.#run('up')
  }

  async #run(direction: 'up' | 'down'): Promise<void> {
    const { database, connection } = journals.getStore()!
    const dataSource = await database.dataSource(connection.name)
    const runner = dataSource.createQueryRunner()
    const work = () => this.#instance[direction](runner)
    try {
      if (direction === 'up') await prepareDatabase(dataSource, runner, connection)
      const needsOwnTransaction = this.withinTransaction && !connection.dialect.transactionalDdl
      await (needsOwnTransaction ? betweenSchemaChanges(runner, work) : work())
    } catch (error) {
      await runner.release()
      throw error
    }
  }
}

/** TypeORM's migrations count on what it sets up by itself: extensions, and its table for views and generated columns. */
async function prepareDatabase(
  dataSource: DataSource,
  runner: QueryRunner,
  connection: Connection,
): Promise<void> {
  const driver = dataSource.driver as unknown as InstallsExtensions
  const needed = await driver.checkMetadataForExtensions?.()
  if (needed?.hasExtensions) {
    // TypeORM carries on with a warning when one cannot be installed, so a failure must not spoil the transaction.
    const query = (sql: string, done: (error?: unknown) => void) =>
      void connection.transaction(() => connection.raw(sql)).then(() => done(), done)
    await driver.enableExtensions(needed, { query })
  }
  const builder = dataSource.driver.createSchemaBuilder()
  await (
    builder as unknown as { createMetadataTableIfNecessary(runner: QueryRunner): Promise<void> }
  ).createMetadataTableIfNecessary(runner)
}

/** Where a schema change commits by itself, the writes between two of them are still all or nothing. */
async function betweenSchemaChanges(runner: QueryRunner, work: () => Promise<unknown>): Promise<void> {
  const route = RunnerRoute.of(runner)
  const send = runner.query.bind(runner) as (sql: string, ...rest: unknown[]) => Promise<unknown>
  async function query(sql: string, ...rest: unknown[]): Promise<unknown> {
    if (route.ownTransactions !== 1 || !COMMITS_BY_ITSELF.test(sql)) return send(sql, ...rest)
    await route.commit()
    return send(sql, ...rest).finally(() => route.begin({}))
  }
  Object.assign(runner, { query })

  await route.begin({})
  await work()
  if (route.ownTransactions === 1) await route.commit()
}
