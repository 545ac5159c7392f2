import { EspalierError, messageOf } from '../support/espalier-error.js'

export function sessionTooLarge(payload: string, limit: string): EspalierError {
  return new EspalierError(
    'E_SESSION_TOO_LARGE',
    `The session would take ${Buffer.byteLength(payload)} bytes, which is more than ${limit} allows, ` +
      `so it was left as it was. Keep large values elsewhere.`,
    { status: 413 },
  )
}

export function storeUnavailable(driver: string, cause: unknown): EspalierError {
  const fix =
    driver === 'database'
      ? 'Check the database, and that it has the table: elegant session:table, then elegant migrate.'
      : 'Check that it is running, and the session settings.'
  return new EspalierError(
    'E_SESSION_STORE_UNAVAILABLE',
    `The ${driver} session store failed (${messageOf(cause)}). ${fix}`,
    { cause, status: 503 },
  )
}

export function invalidValue(key: string, problem: string): EspalierError {
  return new EspalierError('E_INVALID_SESSION_VALUE', `The session's '${key}' ${problem}`)
}
