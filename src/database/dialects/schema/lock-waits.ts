import type { Session } from './inspector.js'

/** A session that stands in another's way. */
export interface LockHolder {
  /** Who it is and what it is doing, for a person to read. */
  description: string
  /** It is itself waiting for the session that waits for it. */
  isDeadlocked?: boolean
}

/** How an engine bounds a session's wait for a lock, and how a second session watches that wait. */
export interface LockWaits {
  /** Gives the `id` by which other sessions know this one, and `canSkipWaiting`: whether `limit(0)` means no wait at all. */
  readonly sessionId: string
  /** The statements that bound each wait, and those that put the session's own setting back. */
  limit(milliseconds: number): [before: string[], after: string[]]
  /** Whether the engine's error says that a lock was not free in time. */
  timedOut(cause: unknown): boolean
  isWaiting(observer: Session, id: number): Promise<boolean>
  holders(observer: Session, id: number): Promise<LockHolder[]>
  /** Ends a session's statement. Present where `limit` counts in whole seconds, which is too long. */
  cancel?(id: number): string
}
