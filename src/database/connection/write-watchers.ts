import { AsyncLocalStorage } from 'node:async_hooks'
import { scopes } from '../../container/scope.js'
import type { Result } from '../dialects/pool.js'
import { failureOf } from './errors.js'
import type { Request } from './raw-statement.js'

/** By the scope of a request: what is told when a statement outside a transaction may have changed rows. */
export const writeWatchers: WeakMap<object, () => void> = new WeakMap()

const housekeeping = new AsyncLocalStorage<true>()

export function currentWatcher(): (() => void) | undefined {
  return housekeeping.getStore() ? undefined : writeWatchers.get(scopes.getStore()!)
}

/** Runs writes that are the framework's own, such as those of a lock, and so no part of what the request has done. */
export function unwatched<T>(work: () => T): T {
  return currentWatcher() ? housekeeping.run(true, work) : work()
}

export async function watched(request: Request, sent: Promise<Result>, tell: () => void): Promise<Result> {
  try {
    const result = await sent
    // The count says nothing of what a procedure or a `with` clause has changed.
    if (result.affected > 0 || request.isRaw || request.send) tell()
    return result
  } catch (error) {
    // Only the server's own refusal shows that the statement had no effect.
    if (failureOf(error)?.kind === 'disconnected' || (error as { status?: number }).status === 503) tell()
    throw error
  }
}
