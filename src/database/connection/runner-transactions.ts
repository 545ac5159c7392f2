import type { DataSource, EntityManager, QueryRunner } from 'typeorm'
import type * as Levels from 'typeorm/driver/validate-isolation-level.js'
import type { Awaitable } from '../../support/types.js'
import type { IsolationLevel } from '../dialects/dialect.js'
import { loadTypeOrm } from '../dialects/typeorm.js'
import { notItsTransaction, RunnerRoute } from './runner-route.js'
import { asTypeOrmError } from './runner-statement.js'
import type { TransactionOptions } from './transaction.js'

type Level = Parameters<QueryRunner['startTransaction']>[0]
type Work<T> = (manager: EntityManager) => Awaitable<T>

/** The runners whose subscribers will hear how a transaction ends, with their hearing of its rollback. */
const following = new WeakMap<QueryRunner, { rollback?: Promise<void> }>()

function optionsFor(
  { driver, options }: DataSource,
  level: Level = options.isolationLevel,
): TransactionOptions {
  const { validateIsolationLevel } = loadTypeOrm<typeof Levels>('typeorm/driver/validate-isolation-level.js')
  validateIsolationLevel(driver.supportedIsolationLevels, level)
  return { isolation: level?.toLowerCase() as IsolationLevel | undefined }
}

/** Tells subscribers how the transaction ends in which a runner takes part, though other code began it. */
export function followTransaction(runner: QueryRunner): void {
  const route = RunnerRoute.of(runner)
  if (runner.dataSource.subscribers.length === 0 || route.ownTransactions > 0 || following.has(runner)) return
  const { lease } = route
  if (!lease?.depth) return

  const state: { rollback?: Promise<void> } = {}
  following.set(runner, state)
  lease.afterCommit.push(() => {
    following.delete(runner)
    return runner.broadcaster.broadcast('AfterTransactionCommit')
  })
  lease.afterRollback.push(() => {
    state.rollback = route
      .afterHome(() => runner.broadcaster.broadcast('AfterTransactionRollback'))
      .catch((error: Error) => process.emitWarning(error))
      .finally(() => following.delete(runner))
  })
}

/** `manager.transaction()`: one of ours, so that models and `DB` take part in it. */
export async function managedTransaction<T>(
  manager: EntityManager,
  work: Work<T>,
  level?: Level,
): Promise<T> {
  const { dataSource, queryRunner: outer = dataSource.createQueryRunner() } = manager
  if (outer.isReleased) throw new (loadTypeOrm().QueryRunnerProviderAlreadyReleasedError)()
  let runner: QueryRunner | undefined
  let isCommitting = false

  const run = async () => {
    runner = Object.assign(dataSource.createQueryRunner(), { data: outer.data })
    const { broadcaster } = runner
    followTransaction(runner)
    try {
      await broadcaster.broadcast('BeforeTransactionStart')
      await broadcaster.broadcast('AfterTransactionStart')
      const result = await work(runner.manager)
      await broadcaster.broadcast('BeforeTransactionCommit')
      isCommitting = true
      return result
    } catch (error) {
      await broadcaster.broadcast('BeforeTransactionRollback').catch(() => undefined)
      throw error
    }
  }
  try {
    return await RunnerRoute.of(outer).transaction(run, optionsFor(dataSource, level))
  } catch (error) {
    if (runner) await following.get(runner)?.rollback
    throw isCommitting ? asTypeOrmError(error) : error
  }
}

/** A runner's methods that begin and end a transaction by hand. */
export function transactionMethods(
  runner: QueryRunner,
  connect: () => Promise<unknown>,
): Partial<QueryRunner> {
  const route = RunnerRoute.of(runner)
  const assertStarted = () => {
    if (route.ownTransactions > 0) return
    throw route.inTransaction ? notItsTransaction() : new (loadTypeOrm().TransactionNotStartedError)()
  }

  return {
    async startTransaction(level) {
      const options = optionsFor(runner.dataSource, level)
      await connect()
      await runner.broadcaster.broadcast('BeforeTransactionStart')
      await route.begin(options).catch((error: unknown) => Promise.reject(asTypeOrmError(error)))
      await runner.broadcaster.broadcast('AfterTransactionStart')
    },
    async commitTransaction() {
      assertStarted()
      await runner.broadcaster.broadcast('BeforeTransactionCommit')
      await route.commit().catch((error: unknown) => Promise.reject(asTypeOrmError(error)))
      await runner.broadcaster.broadcast('AfterTransactionCommit')
    },
    async rollbackTransaction() {
      assertStarted()
      await runner.broadcaster.broadcast('BeforeTransactionRollback').finally(() => route.rollBack())
      await runner.broadcaster.broadcast('AfterTransactionRollback')
    },
    async [Symbol.asyncDispose]() {
      try {
        while (route.ownTransactions > 0) await runner.commitTransaction()
      } finally {
        await runner.release()
      }
    },
  }
}
