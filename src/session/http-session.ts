import { SESSION_KEYS } from '../http/request-session.js'
import { childOf, getPath, joinPath, setPath, splitPath } from '../support/dot-path.js'
import { EspalierError } from '../support/espalier-error.js'
import { isPlainObject, isThenable } from '../support/types.js'
import * as changes from './changes.js'
import { emptyRecord, type SessionData } from './record.js'
import { randomToken } from './session-id.js'
import type { SessionState } from './session-state.js'
import { copyValue } from './values.js'

type Keys = (string | readonly string[])[]

export const PASSWORD_CONFIRMED_AT = 'auth.password_confirmed_at'

/** A value, or a function that gives it when it is needed. */
type Fallback<T> = T | (() => T)

function checked(key: string): string {
  if (typeof key === 'string' || typeof key === 'number') return String(key)
  throw new EspalierError(
    'E_INVALID_SESSION_KEY',
    `A session key is ${String(key)}. Give a string, as 'cart.items'.`,
  )
}

/** The session of the running request. Keys are dot paths. Values go in and come out as copies. */
export class HttpSession {
  readonly #name: string
  /** Values that are flashed for this request only. */
  #momentary: Set<string> | undefined
  #started: SessionState | undefined

  /** @internal */
  constructor(name: string) {
    this.#name = name
  }

  get id(): string {
    return this.#state.id
  }

  getId(): string {
    return this.id
  }

  /** The cookie's name. */
  getName(): string {
    return this.#name
  }

  isStarted(): boolean {
    return this.#started !== undefined
  }

  /**
   * A copy of a value, by its dot path. If there is none, the fallback or null.
   * @example
   * const theme = session.get('settings.theme', 'light')
   */
  get<T = unknown>(key: string): T | null
  get<T>(key: string, fallback: Fallback<T>): T
  get(key: string, fallback: unknown = null): unknown {
    const value = this.#peek(key)
    if (value !== undefined) return copyValue(value, key)
    return typeof fallback === 'function' ? (fallback as () => unknown)() : fallback
  }

  /** A copy of every value. */
  all(): Record<string, unknown> {
    return copyValue(this.#state.copy.record.data, '') as SessionData
  }

  only(...keys: Keys): Record<string, unknown> {
    const picked = {}
    for (const key of keys.flat()) if (this.exists(key)) setPath(picked, key, this.get(key))
    return picked
  }

  except(...keys: Keys): Record<string, unknown> {
    const rest = { ...emptyRecord(), data: this.all() }
    for (const key of keys.flat()) changes.forget(checked(key))(rest)
    return rest.data
  }

  /** Whether each key has a value other than null. */
  has(...keys: Keys): boolean {
    return keys.flat().every((key) => this.#peek(key) != null)
  }

  hasAny(...keys: Keys): boolean {
    return keys.flat().some((key) => this.has(key))
  }

  /** Whether each key has a value, null included. */
  exists(...keys: Keys): boolean {
    return keys.flat().every((key) => this.#peek(key) !== undefined)
  }

  /** The opposite of `has`. */
  missing(...keys: Keys): boolean {
    return !this.has(...keys)
  }

  /**
   * Stores a value, or each value of an object. Store a model's id, and not the model.
   * @example
   * session.put('settings.theme', 'dark')
   */
  put(key: string, value: unknown): void
  put(values: Record<string, unknown>): void
  put(key: string | Record<string, unknown>, value?: unknown): void {
    const entries = isPlainObject(key) ? Object.entries(key) : [[checked(key), value] as const]
    this.#apply(...entries.map(([path, each]) => changes.put(path, each)))
  }

  replace(values: Record<string, unknown>): void {
    this.put(values)
  }

  /** The value, which is made and stored if there is none. With an async `make`, await the result. */
  remember<T>(key: string, make: () => T): T | Awaited<T> {
    if (this.has(key)) return this.get(key) as T
    const store = (value: unknown): unknown => {
      this.put(key, value)
      return value
    }
    const made = make()
    return (isThenable(made) ? made.then(store) : store(made)) as T
  }

  /**
   * Appends to a list. Parallel requests keep each other's items.
   * @example
   * session.push('cart.items', 7)
   */
  push(key: string, value: unknown): void {
    this.#apply(changes.push(checked(key), value))
  }

  /**
   * Adds to a number, which starts from 0. Parallel requests all count.
   * @example
   * const visits = session.increment('visits')
   */
  increment(key: string, amount: number = 1): number {
    this.#apply(changes.increment(checked(key), amount, 1))
    return this.#peek(key) as number
  }

  decrement(key: string, amount: number = 1): number {
    this.#apply(changes.increment(checked(key), amount, -1))
    return this.#peek(key) as number
  }

  /**
   * Gives a value and removes it.
   * @example
   * const coupon = session.pull('coupon')
   */
  pull<T = unknown>(key: string): T | null
  pull<T>(key: string, fallback: Fallback<T>): T
  pull(key: string, fallback: unknown = null): unknown {
    const value = this.get(key, fallback)
    if (this.exists(key)) this.forget(key)
    return value
  }

  remove<T = unknown>(key: string): T | null {
    return this.pull<T>(key)
  }

  /**
   * Removes these keys.
   * @example
   * session.forget('cart', 'coupon')
   */
  forget(...keys: Keys): void {
    this.#apply(...keys.flat().map((key) => changes.forget(checked(key))))
  }

  /** Removes every value. */
  flush(): void {
    this.#apply(changes.flush)
  }

  /**
   * Stores a value, or `true` if none is given, for this request and the next.
   * @example
   * session.flash('status', 'Saved')
   */
  flash(key: string, ...given: [value?: unknown]): void {
    this.#apply(changes.flash(checked(key), given.length > 0 ? given[0] : true))
  }

  /** Gives a value to this request only. */
  now(key: string, value: unknown): void {
    this.#state.copy.show(changes.put(checked(key), value))
    this.#momentary = (this.#momentary ?? new Set<string>()).add(joinPath(splitPath(key)))
  }

  /** Keeps all flashed values for one more request. */
  reflash(): void {
    this.keep([...this.#state.inherited.keys(), ...(this.#momentary ?? [])])
  }

  /** Keeps these flashed values for one more request. */
  keep(...keys: Keys): void {
    for (const key of keys.flat().map((each) => joinPath(splitPath(checked(each))))) {
      const stamp = this.#state.inherited.get(key)
      if (this.#momentary?.has(key) && this.exists(key)) this.flash(key, this.get(key))
      else if (stamp) this.#apply(changes.keepFlash(key, stamp))
    }
  }

  flashInput(input: Record<string, unknown>): void {
    this.flash(SESSION_KEYS.oldInput, input)
  }

  getOldInput(key?: string, fallback: unknown = null): unknown {
    const input = this.get(SESSION_KEYS.oldInput, {})
    return key === undefined ? input : getPath(input, key, childOf(input, key) ?? fallback)
  }

  hasOldInput(key?: string): boolean {
    const old = this.getOldInput(key)
    return key === undefined ? Object.keys(old as object).length > 0 : old !== null
  }

  previousUrl(): string | null {
    return this.get<string>(SESSION_KEYS.previousUrl)
  }

  setPreviousUrl(url: string): void {
    this.put(SESSION_KEYS.previousUrl, url)
  }

  /** Notes, in seconds since 1970, that the user has just confirmed their password. */
  passwordConfirmed(): void {
    this.put(PASSWORD_CONFIRMED_AT, Math.floor(Date.now() / 1000))
  }

  /** The CSRF token. */
  token(): string {
    return this.#state.token()
  }

  regenerateToken(): void {
    this.#apply(changes.note({ token: randomToken() }))
  }

  /** Moves the data to a new id with a new CSRF token. The old id ends. */
  regenerate(): true {
    this.#newId()
    this.#apply(changes.note({ token: undefined }))
    return true
  }

  /** Moves the data and the CSRF token to a new id. The old id ends. */
  migrate(): true {
    const token = this.token()
    this.#newId()
    this.#apply(changes.note({ token }))
    return true
  }

  /** Ends this session, and begins an empty one. */
  invalidate(): true {
    this.#newId()
    this.#state.copy.clear()
    return true
  }

  /** Stores the changes so far, without waiting for the response. */
  save(): Promise<void> {
    return this.#state.save()
  }

  /** Takes in what parallel requests have stored since this one began. */
  reload(): Promise<void> {
    return this.#state.reload()
  }

  /** @internal The token, unless the session is new and so no client can know it. */
  issuedToken(): string | undefined {
    return this.#state.isStored ? this.token() : undefined
  }

  /** @internal The bytes that the session can still take. */
  room(): number {
    return this.#state.room
  }

  /** @internal Names the logged-in user, for the database driver's `user_id`. */
  setUser(id: string | number | null): void {
    this.#apply(changes.note({ user: id === null ? undefined : String(id) }))
  }

  /** @internal */
  start(state: SessionState): void {
    this.#started = state
  }

  get #state(): SessionState {
    if (this.#started) return this.#started
    throw new EspalierError(
      'E_NO_SESSION',
      `This request has no session. Give its route the 'web' middleware group, or 'session' alone.`,
    )
  }

  #peek(key: string): unknown {
    return changes.valueAt(this.#state.copy.record.data, checked(key))
  }

  #apply(...list: changes.Change[]): void {
    for (const change of list) this.#state.copy.apply(change)
    this.#state.host.changed()
  }

  #newId(): void {
    if (!this.#state.host.canSetCookie) {
      throw new EspalierError(
        'E_SESSION_HEADERS_SENT',
        'The response has begun, so a new session id could not reach the client. Change it before writing.',
      )
    }
    this.#state.changeId()
  }
}
