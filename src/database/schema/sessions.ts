import { AsyncLocalStorage } from 'node:async_hooks'
import type { Connection } from '../connection/connection.js'
import { dialectOf, sessionOf } from './stage.js'

const held = new AsyncLocalStorage<readonly Connection[]>()

/** Gives all of the work one physical connection. */
export function hold<T>(connection: Connection, work: () => Promise<T>): Promise<T> {
  return connection.pinned(() => held.run([...(held.getStore() ?? []), connection], work))
}

export function isHeld(connection: Connection): boolean {
  return connection.inTransaction || Boolean(held.getStore()?.includes(connection))
}

/** Runs statements before and after the work. If the work fails, its error is the one reported. */
export async function between<T>(
  connection: Connection,
  [before, after]: [string[], string[]],
  work: () => Promise<T>,
): Promise<T> {
  const session = sessionOf(connection, true)
  const send = async (statements: string[]) => {
    for (const sql of statements) await session.execute(sql)
  }
  await send(before)
  const result = await work().catch(async (error: unknown) => {
    await send(after).catch(() => undefined)
    throw error
  })
  await send(after)
  return result
}

/**
 * Runs schema work on a held connection: all or nothing where the engine allows.
 *
 * @param work Is told whether foreign keys were switched off for it.
 */
export async function atomically<T>(
  connection: Connection,
  work: (suspended: boolean) => Promise<T>,
): Promise<T> {
  if (!connection.dialect.transactionalDdl) return work(false)

  const dialect = await dialectOf(connection)
  const suspends =
    !connection.inTransaction && (await dialect.suspendKeys?.(sessionOf(connection)).enforced())
  const transaction = () => connection.transaction(() => work(Boolean(suspends)))
  if (!suspends) return transaction()
  return between(
    connection,
    [[dialect.foreignKeyChecks(false)], [dialect.foreignKeyChecks(true)]],
    transaction,
  )
}
