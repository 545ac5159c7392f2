import type { DataSource, EntityManager } from 'typeorm'
import { loadTypeOrm } from '../dialects/typeorm.js'
import type { Executor } from './executor.js'
import { routedRunner } from './routed-runner.js'
import type { RunnerHost } from './runner-route.js'
import { managedTransaction } from './runner-transactions.js'

const arranged = new WeakSet<DataSource>()

/** Applies a change to the data source's manager, and to each that it makes from now on. */
export function forEachManager(dataSource: DataSource, change: (manager: EntityManager) => void): void {
  const create = dataSource.createEntityManager.bind(dataSource)
  change(dataSource.manager)
  dataSource.createEntityManager = (runner) => {
    const manager = create(runner)
    change(manager)
    return manager
  }
}

function shareTransactions(manager: EntityManager): void {
  const transaction = async (first: unknown, second?: unknown) => {
    const [level, work] = typeof first === 'function' ? [undefined, first] : [first, second]
    if (typeof work !== 'function') throw new (loadTypeOrm().TypeORMError)('transaction() needs a callback.')
    return managedTransaction(manager, work as () => unknown, level as never)
  }
  Object.assign(manager, { transaction })
}

/** Sends all that runs through TypeORM's own API by way of the executor. */
export function lendRunners(dataSource: DataSource, connection: RunnerHost, executor: Executor): void {
  if (arranged.has(dataSource)) return
  arranged.add(dataSource)
  const { logging, logger, maxQueryExecutionTime, namingStrategy, invalidWhereValuesBehavior } =
    connection.config
  dataSource.setOptions({
    logging,
    logger,
    maxQueryExecutionTime,
    namingStrategy,
    invalidWhereValuesBehavior,
  })
  executor.logTo(dataSource)
  forEachManager(dataSource, shareTransactions)
  dataSource.createQueryRunner = (mode = 'master') => routedRunner(dataSource, mode, connection, executor)
}
