/** A session as a store gave it. */
export interface Entry {
  payload: string
  /** What the store needs, beside the payload, to tell whether the session has changed since. */
  version?: string
}

/** A session on its way to a store. */
export interface Draft {
  payload: string
  /** In milliseconds since 1970. */
  expires: number
  user: string | undefined
}

/** Who began a session. */
export interface Visitor {
  ip: string | undefined
  userAgent: string | undefined
}

/** Where sessions are kept. `replace` and `remove` act only if the session is still as it was `seen`, atomically. */
export interface Store {
  /** Set by a store that cannot keep that promise, and acts whatever was seen. */
  readonly unconditional?: boolean

  read(id: string): Promise<Entry | undefined>
  create(id: string, draft: Draft, visitor: Visitor): Promise<Entry>
  replace(id: string, seen: Entry, draft: Draft): Promise<Entry | undefined>
  remove(id: string, seen: Entry): Promise<boolean>
  /** For a store on several servers: whether a new session should have another id, as this one's server is down. */
  avoids?(id: string): boolean
  /** For a store on several servers: resolves if any of them answers. */
  ping?(): Promise<void>
  /** Removes expired sessions, where the store does not do so itself. */
  collect?(): Promise<void>
  close?(): unknown
}
