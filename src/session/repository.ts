import { setTimeout as sleep } from 'node:timers/promises'
import { withDeadline } from '../support/deadline.js'
import { EspalierError } from '../support/espalier-error.js'
import type { Change } from './changes.js'
import { sessionTooLarge, storeUnavailable } from './errors.js'
import { emptyRecord, parseRecord, serializeRecord } from './record.js'
import { lifetimeOf, type SessionConfig } from './session-config.js'
import { randomToken } from './session-id.js'
import type { Draft, Entry, Store, Visitor } from './stores/store.js'

/** One request's changes, waiting for their turn. */
interface Update {
  changes: Change[]
  resolve(entry: Entry | undefined): void
  reject(error: unknown): void
}

/** Errors that are not the store's fault. */
const PASSED_ON = ['E_SESSION_TOO_LARGE', 'E_MISSING_PACKAGE']
const MOST_ATTEMPTS = 200
/** In milliseconds. */
const LONGEST_BACK_OFF = 20
/** A request that saves in a loop needs no read, and would win against every other process. So it rests after these. */
const WRITES_IN_A_ROW = 20

/** Applies changes to stored sessions, by compare-and-set. Nothing but `create` stores an id that is not there. */
export class Repository {
  /** In milliseconds. */
  readonly lifetime: number
  readonly #store: Store
  readonly #config: SessionConfig
  /** For each id, the last write that this process has begun or queued, and the updates that will share it. */
  readonly #turns = new Map<string, { done: Promise<unknown>; batch?: Update[] }>()
  /** How many writes in a row have led to an entry. */
  readonly #streaks = new WeakMap<Entry, number>()

  constructor(store: Store, config: SessionConfig) {
    this.lifetime = lifetimeOf(config)
    this.#store = store
    this.#config = config
  }

  get maxSize(): number {
    return this.#config.maxSize
  }

  async read(id: string): Promise<Entry | undefined> {
    const entry = await this.#ask(this.#store.read(id))
    // The memory store gives back the very entry that was written.
    if (entry) this.#streaks.delete(entry)
    return entry
  }

  /** An id for a new session, which a store with several servers keeps on one that is up. */
  newId(): string {
    let id = randomToken()
    while (this.#store.avoids?.(id)) id = randomToken()
    return id
  }

  /** Resolves if the store can serve sessions. */
  async ping(): Promise<void> {
    await this.#ask<unknown>(this.#store.ping?.() ?? this.#store.read('ready'))
  }

  /** Stores a new session: the changes, applied to `base` or to nothing. */
  create(id: string, base: Entry | undefined, changes: Change[], visitor: Visitor): Promise<Entry> {
    return this.#ask(this.#store.create(id, this.#draft(base, changes), visitor))
  }

  /** Resolves to undefined if the session is gone or has expired. Updates that arrive during a write share the next one. */
  update(id: string, seen: Entry, changes: Change[]): Promise<Entry | undefined> {
    return new Promise((resolve, reject) => {
      const update = { changes, resolve, reject }
      const last = this.#turns.get(id)
      if (last?.batch) return void last.batch.push(update)
      const batch = [update]
      this.#inTurn(id, () => this.#write(id, last ? undefined : seen, batch), batch).catch(
        (error: unknown) => {
          for (const each of batch) each.reject(error)
        },
      )
    })
  }

  /** Removes a session, and resolves to what it last held. */
  take(id: string): Promise<Entry | undefined> {
    return this.#inTurn(id, async () => {
      for (let attempt = 0; ; await this.#backOff(++attempt)) {
        const entry = await this.read(id)
        if (!entry || (await this.#ask(this.#store.remove(id, entry)))) return entry
      }
    })
  }

  /** Resolves when the updates under way have ended. */
  async idle(): Promise<void> {
    await Promise.allSettled(Array.from(this.#turns.values(), ({ done }) => done))
  }

  #inTurn<T>(id: string, work: () => Promise<T>, batch?: Update[]): Promise<T> {
    const start = (): Promise<T> => {
      turn.batch = undefined
      return work().finally(() => this.#turns.get(id) === turn && this.#turns.delete(id))
    }
    const turn = { batch, done: (this.#turns.get(id)?.done ?? Promise.resolve()).then(start, start) }
    this.#turns.set(id, turn)
    return turn.done
  }

  /** @param guess What the store probably still holds, which saves a read when it does. */
  async #write(id: string, guess: Entry | undefined, batch: Update[]): Promise<void> {
    const streak = ((guess && this.#streaks.get(guess)) ?? 0) + 1
    if (streak % WRITES_IN_A_ROW === 0) await sleep(LONGEST_BACK_OFF)
    if (this.#store.unconditional) guess = undefined
    for (let attempt = 0; ; guess = undefined, await this.#backOff(++attempt)) {
      const seen = guess ?? (await this.read(id))
      if (!seen || parseRecord(seen.payload).expires <= Date.now()) {
        if (guess) continue
        return batch.forEach((update) => update.resolve(undefined))
      }

      const { draft, refusals } = this.#fold(seen, batch)
      const changed = draft !== undefined && draft.payload !== seen.payload
      // Only a write, or a read, shows that a guess was right.
      if (!changed && guess) continue
      const entry = changed ? await this.#ask(this.#store.replace(id, seen, draft)) : seen
      if (!entry) continue
      this.#streaks.set(entry, streak)
      for (const [update, error] of refusals) update.reject(error)
      return batch.forEach((update) => update.resolve(entry))
    }
  }

  /** Each update applies whole or not at all, and one that does not leaves the others alone. */
  #fold(seen: Entry, batch: Update[]): { draft: Draft | undefined; refusals: [Update, unknown][] } {
    let draft: Draft | undefined
    const refusals: [Update, unknown][] = []
    for (const update of batch) {
      try {
        draft = this.#draft(draft ?? seen, update.changes)
      } catch (error) {
        refusals.push([update, error])
      }
    }
    return { draft, refusals }
  }

  #draft(base: Entry | undefined, changes: Change[]): Draft {
    const record = base ? parseRecord(base.payload) : emptyRecord()
    for (const change of changes) change(record)
    if (record.expires === Infinity) record.expires = Date.now() + this.lifetime
    const payload = serializeRecord(record, this.lifetime)
    const { maxSize } = this.#config
    if (Buffer.byteLength(payload) > maxSize) throw sessionTooLarge(payload, `session.maxSize (${maxSize})`)
    return { payload, expires: record.expires, user: record.user }
  }

  async #backOff(attempt: number): Promise<void> {
    if (attempt >= MOST_ATTEMPTS)
      throw this.#unavailable(new Error('other processes keep changing this session'))
    if (attempt > 2) await sleep(Math.random() * Math.min(attempt, LONGEST_BACK_OFF))
  }

  async #ask<T>(answer: Promise<T>): Promise<T> {
    const { timeout } = this.#config
    try {
      return await withDeadline(
        timeout,
        answer,
        () => new Error(`no answer within session.timeout, ${timeout} ms`),
      )
    } catch (error) {
      throw error instanceof EspalierError && PASSED_ON.includes(error.code)
        ? error
        : this.#unavailable(error)
    }
  }

  #unavailable(cause: unknown): EspalierError {
    return storeUnavailable(this.#config.store ? 'configured' : this.#config.driver, cause)
  }
}
