import { scopes } from '../../container/scope.js'
import type { ConnectionConfig, ServerAddress } from '../dialects/connection-config.js'
import type { Dialect } from '../dialects/dialect.js'
import { Server } from './server.js'

const REST_AFTER_FAILURE = 5_000

/** What one unit of work must be able to read. */
export interface Freshness {
  wrote: boolean
  /** A position in the primary's log, from an earlier request of the same client. */
  position?: string
  /** The replica that this work reads from, so that it never sees time go back. Null for the primary. */
  replica?: Promise<Server | null>
}

function inherit(primary: ConnectionConfig, replica: ServerAddress): ConnectionConfig {
  if (replica.url || !primary.url) return { ...primary, ...replica }
  const url = new URL(primary.url)
  url.hostname = replica.host ?? url.hostname
  url.port = String(replica.port ?? url.port)
  url.username = replica.user ?? url.username
  url.password = replica.password ?? url.password
  url.pathname = replica.database ?? url.pathname
  return { ...primary, ssl: replica.ssl ?? primary.ssl, url: url.href }
}

/** Chooses where a read goes, such that nobody misses their own write. */
export class Replicas {
  readonly #servers: Server[]
  readonly #dialect: Dialect
  readonly #restingUntil = new Map<Server, number>()
  readonly #freshness = new WeakMap<object, Freshness>()
  #next = 0

  constructor(name: string, config: ConnectionConfig, dialect: Dialect) {
    this.#dialect = dialect
    this.#servers = config.replicas!.map((replica) => new Server(name, inherit(config, replica), dialect))
  }

  /** Code outside any request or command counts as one unit of work. */
  get freshness(): Freshness {
    const work = scopes.getStore() ?? this
    if (!this.#freshness.has(work)) this.#freshness.set(work, { wrote: false })
    return this.#freshness.get(work)!
  }

  async choose(): Promise<Server | null> {
    const { freshness } = this
    if (freshness.wrote) return null
    const replica = await (freshness.replica ??= this.#find(freshness.position))
    if (replica && !this.#isResting(replica)) return replica
    if (!scopes.getStore()) freshness.replica = undefined
    return null
  }

  rest(server: Server): void {
    this.#restingUntil.set(server, Date.now() + REST_AFTER_FAILURE)
  }

  async close(): Promise<void> {
    await Promise.all(this.#servers.map((server) => server.close()))
  }

  #isResting(server: Server): boolean {
    return (this.#restingUntil.get(server) ?? 0) > Date.now()
  }

  async #find(position: string | undefined): Promise<Server | null> {
    const available = this.#servers.filter((server) => !this.#isResting(server))
    const server = available[this.#next++ % available.length]
    return server && (position === undefined || (await this.#hasReached(server, position))) ? server : null
  }

  async #hasReached(server: Server, position: string): Promise<boolean> {
    // A server that keeps no log positions gives an empty one.
    if (position === '') return false
    const session = await server.acquire().catch(() => this.rest(server))
    if (!session) return false
    try {
      const { rows } = await session.execute({
        sql: this.#dialect.replication!.reached,
        bindings: [position],
      })
      return Boolean(rows[0]?.reached)
    } catch {
      return false
    } finally {
      server.release(session)
    }
  }
}
