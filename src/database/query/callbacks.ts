import { inspect } from 'node:util'
import { EspalierError } from '../../support/espalier-error.js'
import { isThenable } from '../../support/types.js'

/** An async function that never waited has done all of its work. Only `inspect` tells that without waiting. */
function isFulfilled(promise: object): boolean {
  const shown = inspect(promise, { depth: 0, colors: false })
  return promise instanceof Promise && !/^[^{]*\{\s*<(pending|rejected)>/.test(shown)
}

/** Whether what a callback returned shows that it is still running, or has failed. */
export function isUnfinished(returned: unknown): returned is PromiseLike<unknown> {
  return isThenable(returned) && !isFulfilled(returned)
}

/** Takes what a callback returned, and refuses one that is still running: the query would go without its clauses. */
export function assertFinished(returned: unknown): void {
  if (!isUnfinished(returned)) return
  // The refusal is the failure to report, and a later one of the callback's would end the process.
  if (returned instanceof Promise) returned.catch(() => undefined)
  throw new EspalierError(
    'E_ASYNC_CALLBACK',
    'A callback that builds a query returned a promise, so its clauses would come too late. Await what it needs first, and pass a callback that is not async.',
  )
}
