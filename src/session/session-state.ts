import { SESSION_KEYS } from '../http/request-session.js'
import { type Change, expireFlash, reset, valueAt } from './changes.js'
import { emptyRecord, parseRecord, serializeRecord, type SessionRecord } from './record.js'
import type { Repository } from './repository.js'
import { firstTokenOf } from './session-id.js'
import type { Entry, Visitor } from './stores/store.js'
import { WorkingCopy } from './working-copy.js'

/** The request that a session belongs to. */
export interface Host {
  /** Whether a new id can still reach the client. */
  readonly canSetCookie: boolean
  visitor(): Visitor
  /** Hears of each change that is made through the session's methods. */
  changed(): void
  warn(message: string): void
}

export interface Found {
  id: string
  entry: Entry
  record: SessionRecord
}

/** An idle session's expiry moves at most this often, in milliseconds, or ten times in a short lifetime. */
const RENEW_EVERY = 60_000

/** Bytes for what the end of a request adds, such as the expiry and the names of the flashes. */
const KEPT_FREE = 512

function holdsValues({ payload }: Entry): boolean {
  return Object.keys(parseRecord(payload).data).some((key) => !SESSION_KEYS.previousUrl.startsWith(`${key}.`))
}

/** A session from load to save: its id, the request's copy of it, and what the store was last seen to hold. */
export class SessionState {
  id: string
  readonly copy: WorkingCopy
  readonly host: Host
  /** The flashes that were there when the request began, and end with it. */
  readonly inherited: ReadonlyMap<string, string>
  /** The previous URL as the request found it. */
  readonly previousUrl: unknown
  /** An id and its new expiry that the client has yet to be told of, and when they were stored. */
  announcement: { id: string; expires: number; at: number } | undefined
  readonly #repository: Repository
  /** `entry` is undefined once another request has ended the session. */
  #stored: { id: string; entry: Entry | undefined } | undefined
  readonly #foundToken: string | undefined
  #tokenShown = false
  #renewing = false
  #saving: Promise<void> | undefined

  constructor(repository: Repository, host: Host, found?: Found) {
    this.#repository = repository
    this.#stored = found
    this.host = host
    this.id = found?.id ?? repository.newId()
    this.copy = new WorkingCopy(found?.record ?? emptyRecord())
    this.inherited = new Map(found?.record.flash)
    this.previousUrl = found && valueAt(found.record.data, SESSION_KEYS.previousUrl)
    this.#foundToken = found?.record.token
  }

  /** The next save moves the session to a new id. */
  changeId(): void {
    this.id = this.#repository.newId()
  }

  get lifetime(): number {
    return this.copy.record.lifetime ?? this.#repository.lifetime
  }

  /** Whether the store held the session under its present id, when last asked. */
  get isStored(): boolean {
    return this.#stored?.id === this.id && this.#stored.entry !== undefined
  }

  get room(): number {
    const size = Buffer.byteLength(serializeRecord(this.copy.record, this.lifetime))
    return this.#repository.maxSize - size - KEPT_FREE
  }

  get needsSaving(): boolean {
    if (this.#saving || this.#renewing || this.copy.changed) return true
    return this.#stored ? this.#stored.id !== this.id : this.#tokenShown
  }

  get tokenChanged(): boolean {
    return this.copy.record.token !== this.#foundToken
  }

  token(): string {
    this.#tokenShown = true
    return this.copy.record.token ?? firstTokenOf(this.id)
  }

  /** Makes the next save store the session, with a full lifetime. */
  renew(): void {
    this.#renewing = true
  }

  /** Logs what the end of a request does: its flashes are used up, and its expiry moves on if that is due. */
  age(): void {
    for (const [key, stamp] of this.inherited) this.copy.log(expireFlash(key, stamp))
    const idle = Date.now() + this.lifetime - this.copy.record.expires
    if (this.isStored && Math.abs(idle) >= Math.min(RENEW_EVERY, this.lifetime / 10)) this.renew()
  }

  /** Saves run one after another. A failure stays, so that no later one reports success for the request. */
  save(): Promise<void> {
    const saving = (this.#saving ?? Promise.resolve()).then(async () => {
      await this.#write()
      if (this.#saving === saving) this.#saving = undefined
    })
    return (this.#saving = saving)
  }

  /** Forgets what is unsaved, once its failure has been reported. */
  abandon(): void {
    this.copy.takeLog()
    this.id = this.#stored?.id ?? this.id
    this.#saving = undefined
    this.#renewing = this.#tokenShown = false
  }

  async reload(): Promise<void> {
    await this.#saving
    if (!this.#stored) return
    const entry = (this.#stored.entry = await this.#repository.read(this.#stored.id))
    this.copy.rebase(entry ? parseRecord(entry.payload) : emptyRecord())
  }

  async #write(): Promise<void> {
    const { id } = this
    const stored = this.#stored
    const changes = this.copy.takeLog()
    const renewing = this.#renewing || stored?.id !== id
    const expires = Date.now() + this.lifetime
    this.#renewing = false
    if (renewing) changes.push((record) => void (record.expires = expires))
    if (changes.length === 0) return

    const entry =
      stored?.id === id
        ? stored.entry && (await this.#repository.update(id, stored.entry, changes))
        : await this.#move(id, changes)
    this.#stored = { id, entry }
    if (!entry) {
      this.announcement = undefined
      this.host.warn(
        'A session ended while a request was using it, so what the request changed was not saved',
      )
    } else if (renewing) {
      this.copy.record.expires = expires
      this.announcement = { id, expires, at: Date.now() }
    }
  }

  /** The new id is stored before the old one goes, so a failure in between loses nothing. */
  async #move(id: string, changes: Change[]): Promise<Entry | undefined> {
    const repository = this.#repository
    const old = this.#stored
    const created = await repository.create(id, old?.entry, changes, this.host.visitor())
    const last = old?.entry && (await repository.take(old.id))
    if (last?.payload === old?.entry?.payload) return created

    // A parallel request has changed the old session, or has ended it: then nothing of it may live on.
    const entry = await repository.update(id, created, [reset(last?.payload), ...changes])
    if (last || !entry || holdsValues(entry)) return entry
    // An empty session is not worth the cookie that the other request has given the client.
    await repository.take(id)
    return undefined
  }
}
