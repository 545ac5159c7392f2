import type { Awaitable } from '../../support/types.js'

/** The part of express-session's `Store` that is used. */
export interface ExpressSessionStore {
  get(id: string, callback: (error: unknown, record?: unknown) => void): unknown
  set(id: string, record: object, callback: (error?: unknown) => void): unknown
  destroy(id: string, callback: (error?: unknown) => void): unknown
}

/** A driver that keeps sessions as text. Each method may be async. */
export abstract class SessionHandlerInterface {
  /** Runs before the first read or write. */
  open?(savePath: string, sessionName: string): unknown
  /** Runs when the application closes. */
  close?(): unknown
  /** What `write` was given, or nothing for an unknown id. */
  abstract read(sessionId: string): Awaitable<string | null | undefined | void>
  abstract write(sessionId: string, data: string): unknown
  abstract destroy(sessionId: string): unknown
  /** Removes the sessions that have not been written for this many seconds. */
  gc?(lifetime: number): unknown
}
