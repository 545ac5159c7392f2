import { isPlainObject } from '../support/types.js'
import { encode, parseJson } from './values.js'

export type SessionData = Record<string, unknown>

/** All that is stored for one session. */
export interface SessionRecord {
  data: SessionData
  /** Each flashed key, with a stamp that tells this flash from a later one of the same key. */
  flash: Map<string, string>
  /** In milliseconds since 1970. Infinity until one is set. */
  expires: number
  /** The CSRF token, where it is not the one that follows from the id. */
  token?: string
  /** Milliseconds, where this session has a lifetime of its own. */
  lifetime?: number
  user?: string
}

interface Notes extends Pick<SessionRecord, 'token' | 'lifetime' | 'user'> {
  flash?: [string, string][]
  /** The application's values under the names that the record itself uses. */
  displaced?: SessionData
}

/** express-session's shape: the values, beside a `cookie` that says when they expire. */
interface Stored extends SessionData {
  cookie?: { expires?: string | null }
  _espalier?: Notes
}

const RESERVED = ['cookie', '_espalier', '_revision', '__type']

export function emptyRecord(): SessionRecord {
  return {
    data: {},
    flash: new Map(),
    expires: Infinity,
    token: undefined,
    lifetime: undefined,
    user: undefined,
  }
}

export function parseRecord(payload: string): SessionRecord {
  const stored = parseJson(payload)
  if (!isPlainObject(stored)) throw new SyntaxError('The stored session is not a JSON object')
  const { cookie, _espalier: notes, ...data } = stored as Stored
  return {
    data: Object.assign(data, notes?.displaced),
    flash: new Map(notes?.flash),
    expires: cookie?.expires ? Date.parse(cookie.expires) : Infinity,
    token: notes?.token,
    lifetime: notes?.lifetime,
    user: notes?.user,
  }
}

export function serializeRecord(record: SessionRecord, defaultLifetime: number): string {
  const { data, flash, expires, token, lifetime, user } = record
  const values = { ...data }
  const notes: Notes = { token, lifetime, user, flash: flash.size > 0 ? [...flash] : undefined }
  for (const name of RESERVED.filter((each) => Object.hasOwn(data, each))) {
    notes.displaced = { ...notes.displaced, [name]: data[name] }
    delete values[name]
  }
  const cookie = { originalMaxAge: lifetime ?? defaultLifetime, expires: new Date(expires).toJSON() }
  return JSON.stringify(encode({ cookie, ...values, _espalier: notes }))
}
