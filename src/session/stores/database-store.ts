import { randomBytes } from 'node:crypto'
import type { Connection } from '../../database/connection/connection.js'
import type { Result } from '../../database/dialects/pool.js'
import type { Draft, Entry, Store, Visitor } from './store.js'

/** Runs work as if no transaction were open. */
type Detach = <T>(work: () => T) => T

// Each write starts the payload with a new revision. To compare whole payloads would follow the column's collation.
const REVISION = /^\{"_revision":"[0-9a-f]{16}",/
const UNCHANGED = 'id = ? and substr(payload, 1, ?) = ?'

function newRevision(): string {
  return `{"_revision":"${randomBytes(8).toString('hex')}",`
}

export class DatabaseStore implements Store {
  readonly #connection: Connection
  readonly #table: string
  readonly #lifetime: number
  readonly #detach: Detach

  /** @param lifetime In milliseconds. */
  constructor(connection: Connection, table: string, lifetime: number, detach: Detach) {
    this.#connection = connection
    this.#table = table
      .split('.')
      .map((name) => connection.dialect.quote(name))
      .join('.')
    this.#lifetime = lifetime
    this.#detach = detach
  }

  async read(id: string): Promise<Entry | undefined> {
    const { rows } = await this.#run(`select payload from ${this.#table} where id = ?`, [id], 'primary')
    const text = rows[0]?.payload as string | undefined
    if (text === undefined) return undefined
    return { payload: text.replace(REVISION, '{'), version: REVISION.exec(text)?.[0] ?? '' }
  }

  async create(id: string, draft: Draft, { ip, userAgent }: Visitor): Promise<Entry> {
    const version = newRevision()
    await this.#run(
      `insert into ${this.#table} (payload, user_id, last_activity, id, ip_address, user_agent) values (?, ?, ?, ?, ?, ?)`,
      [...this.#columns(draft, version), id, ip?.slice(0, 45) ?? null, userAgent?.slice(0, 500) ?? null],
    )
    return { payload: draft.payload, version }
  }

  async replace(id: string, seen: Entry, draft: Draft): Promise<Entry | undefined> {
    const version = newRevision()
    const { affected } = await this.#run(
      `update ${this.#table} set payload = ?, user_id = ?, last_activity = ? where ${UNCHANGED}`,
      [...this.#columns(draft, version), id, seen.version!.length, seen.version],
    )
    return affected > 0 ? { payload: draft.payload, version } : undefined
  }

  async remove(id: string, { version }: Entry): Promise<boolean> {
    const { affected } = await this.#run(`delete from ${this.#table} where ${UNCHANGED}`, [
      id,
      version!.length,
      version,
    ])
    return affected > 0
  }

  async collect(): Promise<void> {
    await this.#run(`delete from ${this.#table} where last_activity < ?`, [this.#lastActivity(Date.now())])
  }

  #columns({ payload, user, expires }: Draft, revision: string): unknown[] {
    return [revision + payload.slice(1), user ?? null, this.#lastActivity(expires)]
  }

  #lastActivity(expires: number): number {
    return Math.floor((expires - this.#lifetime) / 1000)
  }

  #run(sql: string, bindings: unknown[], access: 'primary' | 'write' = 'write'): Promise<Result> {
    return this.#detach(() => this.#connection.run({ sql, bindings, access, silent: true }))
  }
}
