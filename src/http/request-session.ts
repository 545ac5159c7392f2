import { EspalierError } from '../support/espalier-error.js'

/** What this floor needs of a session. Keys are dot paths. */
export interface RequestSession {
  get(key: string, fallback?: unknown): unknown
  put(key: string, value: unknown): unknown
  pull(key: string): unknown
  flash(key: string, value: unknown): unknown
  /**
   * The bytes that it can still take.
   * @internal
   */
  room?(): number
}

/** The session floor adds `session`, its own class, by declaration merging. */
export interface SessionTypes {}

export type SessionOfRequest = SessionTypes extends { session: infer Session } ? Session : RequestSession

export const SESSION_KEYS = {
  oldInput: '_old_input',
  errors: 'errors',
  errorBags: '_error_bags',
  intendedUrl: 'url.intended',
  previousUrl: '_previous.url',
} as const

export function sessionOf(
  { session }: { session: RequestSession | undefined },
  need: string,
): RequestSession {
  if (session) return session
  throw new EspalierError(
    'E_NO_SESSION',
    `${need} needs a session, and this route has none. Give the route the 'web' middleware group.`,
  )
}
