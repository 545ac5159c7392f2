import { randomUUID } from 'node:crypto'
import type { Clock } from '../container/clock.js'
import type { Connection } from '../database/connection/connection.js'
import { Expression } from '../database/dialects/expression.js'
import type { QueryBuilder } from '../database/query/query-builder.js'
import { EspalierError } from '../support/espalier-error.js'
import type { IdempotencySettings } from './idempotency-config.js'

/** `committed` says that the action has committed a transaction, and has no answer yet. */
type State = 'running' | 'committed' | 'answered'

interface KeyRow {
  fingerprint: string
  holder: string
  state: State
  answer: string | null
  held_until: number
  expires_at: number
  now: number
}

/** One request's right to run the action for a key. */
export interface Claim {
  id: string
  holder: string
}

export type Lookup =
  | { kind: 'claimed'; claim: Claim }
  | { kind: 'answered'; answer: string }
  | { kind: 'busy' | 'different' | 'unanswered' }

/** The table of keys. Times are the database's, which all servers share. */
export class KeyStore {
  readonly #clock: Clock

  constructor(
    readonly connection: Connection,
    readonly settings: IdempotencySettings,
    clock: Clock,
  ) {
    this.#clock = clock
  }

  async claim(id: string, fingerprint: string): Promise<Lookup> {
    if (!(await this.#hasTable())) {
      throw new EspalierError(
        'E_IDEMPOTENCY_TABLE_MISSING',
        `The idempotent middleware needs the table '${this.settings.table}'. Run: npx elegant idempotency:table && npx elegant migrate`,
      )
    }
    const claim = { id, holder: randomUUID() }
    const { lease, lifetime } = this.settings
    const fresh = { fingerprint, holder: claim.holder, state: 'running', answer: null }
    const times = { held_until: this.#after(lease), expires_at: this.#after(lifetime) }

    const row = (await this.#rows()
      .select('*')
      .selectRaw(`${this.#now} as now`)
      .where({ id })
      .first()) as KeyRow | null
    if (!row) {
      const inserted = await this.#rows().insertOrIgnore({ id, ...fresh, ...times })
      return inserted > 0 ? { kind: 'claimed', claim } : { kind: 'busy' }
    }

    const now = Number(row.now)
    const isHeld = row.state !== 'answered' && row.held_until > now
    if (row.expires_at > now || isHeld) {
      if (row.fingerprint !== fingerprint) return { kind: 'different' }
      if (isHeld) return { kind: 'busy' }
      if (row.answer !== null) return { kind: 'answered', answer: row.answer }
      if (row.state !== 'running') return { kind: 'unanswered' }
    }
    // The key has expired, or its holder has died with nothing committed. A commit on its way changes the state.
    const unchanged = this.#rows().where({
      id,
      holder: row.holder,
      state: row.state,
      held_until: row.held_until,
    })
    return (await unchanged.update({ ...fresh, ...times })) > 0
      ? { kind: 'claimed', claim }
      : { kind: 'busy' }
  }

  async renew(claim: Claim): Promise<void> {
    await this.#held(claim).update({ held_until: this.#after(this.settings.lease) })
  }

  /** False when another request has taken the key over. */
  async markCommitted(claim: Claim): Promise<boolean> {
    return (
      (await this.#held(claim).update({ state: 'committed', held_until: this.#after(this.settings.lease) })) >
      0
    )
  }

  async answer(claim: Claim, answer: string | undefined): Promise<void> {
    const expires_at = this.#after(this.settings.lifetime)
    await this.#held(claim).update({ state: 'answered', answer: answer ?? null, expires_at })
  }

  /** Frees the key, unless the action has committed. */
  async release(claim: Claim): Promise<boolean> {
    return (await this.#held(claim).where({ state: 'running' }).delete()) > 0
  }

  async prune(): Promise<void> {
    if (!(await this.#hasTable())) return
    const expired = () =>
      this.#rows().where('expires_at', '<', this.#after(0)).where('held_until', '<', this.#after(0))
    for (;;) {
      const ids = await expired().limit(500).pluck('id')
      if (ids.length === 0) return
      await expired().whereIn('id', ids).delete()
    }
  }

  async #hasTable(): Promise<boolean> {
    return (await this.connection.catalog.columns(this.settings.table)).size > 0
  }

  get #now(): string {
    return `(${this.connection.dialect.coordination.now} + ${Math.round(this.#clock.offset)})`
  }

  #after(milliseconds: number): Expression {
    return new Expression(`${this.#now} + ${milliseconds}`)
  }

  #held({ id, holder }: Claim): QueryBuilder {
    return this.#rows().where({ id, holder })
  }

  #rows(): QueryBuilder {
    return this.connection.table(this.settings.table).usePrimary()
  }
}
