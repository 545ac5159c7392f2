import { setTimeout } from 'node:timers/promises'
import { EspalierError } from '../../support/espalier-error.js'
import type { Awaitable } from '../../support/types.js'
import { ISOLATION_LEVELS, type IsolationLevel } from '../dialects/dialect.js'
import { failureOf } from './errors.js'
import type { Executor } from './executor.js'
import { aborted, Lease } from './lease.js'

export interface TransactionOptions {
  isolation?: IsolationLevel
  /** How often to run the work in all, when it ends in a deadlock or a serialization failure. Default 1. */
  attempts?: number
}

function checkOptions({ isolation, attempts = 1 }: TransactionOptions, isNested: boolean): void {
  const refuse = (problem: string) => {
    throw new EspalierError('E_INVALID_TRANSACTION', problem)
  }
  if (isolation && !ISOLATION_LEVELS.includes(isolation)) {
    refuse(`'${isolation}' is no isolation level. Use one of ${ISOLATION_LEVELS.join(', ')}.`)
  }
  if (isolation && isNested)
    refuse('A nested transaction cannot change the isolation level. Set it on the outermost.')
  if (!Number.isInteger(attempts) || attempts < 1) refuse('attempts must be a whole number above zero.')
}

function lostToAnother(error: unknown): boolean {
  return failureOf(error)?.kind === 'deadlock' || (error instanceof Error && lostToAnother(error.cause))
}

async function commit(executor: Executor, lease: Lease): Promise<void> {
  lease.assertAlive()
  // After a failed statement PostgreSQL answers COMMIT by rolling back, with no error.
  if (lease.failure)
    await executor.control(lease, 'select 1').catch(() => Promise.reject(aborted(lease.failure)))
  await executor.control(lease, lease.depth > 1 ? `release savepoint espalier_${lease.depth}` : 'commit')
}

async function rollBack(executor: Executor, lease: Lease): Promise<void> {
  lease.state = 'rolledBack'
  for (const undo of lease.afterRollback.toReversed()) undo()
  try {
    if (lease.depth === 1) return await executor.control(lease, 'rollback')
    await executor.control(lease, `rollback to savepoint espalier_${lease.depth}`)
    await executor.control(lease, `release savepoint espalier_${lease.depth}`)
  } catch (error) {
    // The error that led here says more. What is left must be neither committed nor used again.
    lease.broken = true
    if (lease.parent?.depth) lease.parent.abortedBy ??= error
  }
}

/** Runs every callback, whatever the others do, and then reports a failure. */
async function runAll(callbacks: (() => Awaitable<unknown>)[]): Promise<void> {
  const errors: unknown[] = []
  for (const callback of callbacks) {
    try {
      await callback()
    } catch (error) {
      errors.push(error)
    }
  }
  if (errors.length) throw errors[0]
}

async function attempt<T>(
  executor: Executor,
  lease: Lease,
  work: () => Awaitable<T>,
  isolation?: IsolationLevel,
) {
  const opening = lease.depth > 1 ? [`savepoint espalier_${lease.depth}`] : executor.dialect.begin(isolation)
  for (const sql of opening) await executor.control(lease, sql)

  const run = async () => {
    const result = await work()
    lease.assertNoneLeftOpen()
    return result
  }
  const [outcome] = await Promise.allSettled([lease.run(run)])
  if (lease.manual) await lease.manual.rollBack()
  await lease.mutex.acquire()
  try {
    if (outcome.status === 'rejected') throw outcome.reason
    await commit(executor, lease)
    lease.finish()
    return outcome.value
  } catch (error) {
    await rollBack(executor, lease)
    throw error
  } finally {
    lease.mutex.release()
  }
}

export async function runTransaction<T>(
  executor: Executor,
  work: () => Awaitable<T>,
  options: TransactionOptions,
): Promise<T> {
  const isNested = Boolean(Lease.current(executor)?.depth)
  checkOptions(options, isNested)

  for (let tries = 1; ; tries++) {
    let done: [T, Lease]
    try {
      done = await executor.lease(true, async (lease) => [
        await attempt(executor, lease, work, options.isolation),
        lease,
      ])
    } catch (error) {
      // Only the outermost can start again: the engine has given up all of it.
      if (isNested || tries >= (options.attempts ?? 1) || !lostToAnother(error)) throw error
      await setTimeout(Math.random() * Math.min(5 * 2 ** tries, 200))
      continue
    }
    await runAll(done[1].afterCommit)
    return done[0]
  }
}
