import { NotReadyError } from '../../query/execution.js'

/**
 * Gives a promise's outcome to a fragment of SQL, which cannot wait. Until the promise settles, the fragment asks for
 * its statement to be written again. A rejection is thrown there too, so it is never unhandled.
 */
export function deferred<T>(promise: PromiseLike<T>): () => T {
  let outcome: (() => T) | undefined
  const ready = Promise.resolve(promise).then(
    (value) => (outcome = () => value),
    (error: unknown) =>
      (outcome = () => {
        throw error
      }),
  )
  return () => {
    if (outcome) return outcome()
    throw new NotReadyError(
      'E_ASYNC_CALLBACK',
      'This query has an async scope or callback, so its SQL is known only when it runs. Use DB.listen() to see it.',
      ready,
    )
  }
}
