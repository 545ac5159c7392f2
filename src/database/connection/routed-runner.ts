import { Readable } from 'node:stream'
import type { DataSource, QueryResult, QueryRunner, ReplicationMode } from 'typeorm'
import type { Row } from '../dialects/pool.js'
import { loadTypeOrm } from '../dialects/typeorm.js'
import type { Executor } from './executor.js'
import { dryRunRunners, interceptors } from './interception.js'
import { type RunnerHost, RunnerRoute } from './runner-route.js'
import { asTypeOrmError, type Parameters, queryResult, runnerRequest, type Sent } from './runner-statement.js'
import { followTransaction, transactionMethods } from './runner-transactions.js'

type Stream = Awaited<ReturnType<QueryRunner['stream']>>

const OPENS_TRANSACTION = /^\s*(begin|savepoint)\b/i

/** Subscribers and listeners run where the runner's statements go, so what they write is in its transaction. */
function broadcastingWithin(route: RunnerRoute, broadcaster: object): object {
  return new Proxy(broadcaster, {
    get(target, name) {
      const member: unknown = Reflect.get(target, name)
      if (typeof member !== 'function') return member
      return (...args: unknown[]) => route.within((): unknown => Reflect.apply(member, target, args))
    },
  })
}

/** One of the driver's own runners, whose statements take the same road as the builder's. */
export function routedRunner(
  dataSource: DataSource,
  mode: ReplicationMode,
  connection: RunnerHost,
  executor: Executor,
): QueryRunner {
  const { driver } = dataSource
  const sample = driver.createQueryRunner(mode)
  // With one connection for all, keeping it would change nothing, and make everyone else wait.
  const isShared = sample === driver.createQueryRunner(mode)
  const runner = isShared ? (Reflect.construct(sample.constructor, [driver]) as QueryRunner) : sample
  const route = new RunnerRoute(runner, connection, executor)
  const isDryRun = interceptors.getStore() !== undefined
  const keepsSession = mode === 'master' && !isShared && !isDryRun && !route.isGuest

  async function prepare(mustKeepSession = false): Promise<void> {
    if (runner.isReleased) throw new (loadTypeOrm().QueryRunnerAlreadyReleasedError)()
    if (keepsSession || mustKeepSession) await route.keepSession()
  }

  async function query(sql: string, parameters?: Parameters, isStructured = false): Promise<unknown> {
    await prepare(isShared && OPENS_TRANSACTION.test(sql))
    const request = runnerRequest(dataSource, connection.dialect, [sql, parameters], (native, values) =>
      native.query(sql, values, true),
    )
    if (request.access === 'write') followTransaction(runner)
    const { broadcaster } = runner
    await broadcaster.broadcast('BeforeQuery', sql, parameters)
    const started = performance.now()
    let result: QueryResult<Row>
    try {
      result = queryResult(await route.run(request))
    } catch (error) {
      await broadcaster.broadcast('AfterQuery', sql, parameters, false, undefined, undefined, error)
      throw asTypeOrmError(error, parameters)
    }
    const duration = performance.now() - started
    await broadcaster.broadcast('AfterQuery', sql, parameters, true, duration, result.raw, undefined)
    return isStructured ? result : result.raw
  }

  async function stream(sql: string, parameters?: unknown[], onEnd?: () => void, onError?: () => void) {
    await prepare(!isShared)
    const request = runnerRequest(dataSource, connection.dialect, [sql, parameters], (native, values) =>
      native.stream(sql, values, onEnd, onError),
    )
    try {
      const { outcome, rows }: Sent<Stream> = await route.run(request)
      return outcome ?? Readable.from(rows).on('end', () => onEnd?.())
    } catch (error) {
      throw asTypeOrmError(error, parameters)
    }
  }

  async function connect(): Promise<unknown> {
    await prepare()
    return (isShared ? sample : (await route.keepSession()).runner).connect()
  }

  async function release(): Promise<void> {
    Object.assign(runner, { isReleased: !route.isGuest && !isShared })
    await route.release()
  }

  Object.defineProperty(runner, 'isTransactionActive', { get: () => route.inTransaction })
  Object.assign(runner, transactionMethods(runner, prepare), {
    query,
    stream,
    connect,
    release,
    broadcaster: broadcastingWithin(route, runner.broadcaster),
  })
  if (!isDryRun) connection.dialect.guardRunner?.(runner, () => prepare(true))
  dataSource.createEntityManager(runner)
  dryRunRunners.getStore()?.(runner, connection.name)
  return runner
}
