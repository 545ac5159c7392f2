import { AsyncLocalStorage } from 'node:async_hooks'
import type { QueryRunner } from 'typeorm'
import type { Result } from '../dialects/pool.js'
import type { Catalog } from './catalog.js'
import type { Request } from './raw-statement.js'

interface InterceptedStatement {
  connection: string
  sql: string
  bindings: readonly unknown[]
  writes: boolean
  isNumbered?: boolean
}

/** Answers a statement in the database's place, or returns undefined to let it run. */
export type Interceptor = (statement: InterceptedStatement) => Result | undefined

/** The interceptor of a dry run. While there is one, transactions only run their callback. */
export const interceptors: AsyncLocalStorage<Interceptor | undefined> = new AsyncLocalStorage()

/** The columns that a dry run's earlier steps would have left, for each connection. */
export const dryRunCatalogs: AsyncLocalStorage<(connection: string) => Catalog> = new AsyncLocalStorage()

/** Fits each of TypeORM's runners that is made in a dry run for it. */
export const dryRunRunners: AsyncLocalStorage<(runner: QueryRunner, connection: string) => void> =
  new AsyncLocalStorage()

/** Awaited before each statement that writes. */
export type Supervisor = (connection: string, request: Request) => Promise<void>

export const supervisors: AsyncLocalStorage<Supervisor> = new AsyncLocalStorage()

/** Sends a migration's schema statement, as often as it takes to get the statement's locks. */
export type LockTaker = (connection: string, request: Request, send: () => Promise<Result>) => Promise<Result>

export const lockTakers: AsyncLocalStorage<LockTaker | undefined> = new AsyncLocalStorage()

/** The connection of a transaction that has begun. */
interface Begun {
  afterCommit(callback: () => unknown): Promise<void>
  afterRollback(undo: () => void): void
}

/** By the scope of a request: what runs inside each of its outermost transactions, around their own work. */
export const transactionWrappers: WeakMap<
  object,
  <T>(connection: Begun, work: () => Promise<T>) => Promise<T>
> = new WeakMap()
