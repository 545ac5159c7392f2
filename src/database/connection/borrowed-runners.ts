import type { DataSource, QueryRunner } from 'typeorm'
import type { Session } from '../dialects/pool.js'
import type { Executor } from './executor.js'
import { Lease } from './lease.js'

type Send = (...args: unknown[]) => Promise<unknown>

const arranged = new WeakSet<DataSource>()

function standIn(runner: QueryRunner, members: object): QueryRunner {
  return Object.assign(Object.create(runner) as QueryRunner, members)
}

/** Part of the running transaction: its own transactions become savepoints. */
function joining({ session: { runner }, depth }: Lease): QueryRunner {
  return standIn(runner, {
    isTransactionActive: depth > 0,
    transactionDepth: depth,
    release: () => Promise.resolve(),
  })
}

/** Has the one shared connection to itself from its first statement until it is released. */
function queueing(shared: QueryRunner, { primary }: Executor): QueryRunner {
  const send = Reflect.get(shared, 'query') as Send
  let turn: Promise<Session> | undefined
  return standIn(shared, {
    async query(this: QueryRunner, ...args: unknown[]) {
      await (turn ??= primary.acquire())
      return send.apply(this, args)
    },
    async release() {
      const held = turn
      turn = undefined
      await held?.then(
        (session) => primary.release(session),
        () => undefined,
      )
    },
  })
}

/** Makes what runs through TypeORM's own API keep to our transactions, and to SQLite's queue. */
export function lendRunners(dataSource: DataSource, executor: Executor): void {
  if (arranged.has(dataSource)) return
  arranged.add(dataSource)
  const create = dataSource.createQueryRunner.bind(dataSource)
  const isShared = create() === create()

  dataSource.createQueryRunner = (mode) => {
    const lease = Lease.current(executor, true)
    if (executor.replicas) executor.replicas.freshness.wrote = true
    const runner = lease ? joining(lease) : isShared ? queueing(create(mode), executor) : create(mode)
    return Object.assign(runner, { manager: dataSource.createEntityManager(runner) })
  }
}
