import { setTimeout as sleep } from 'node:timers/promises'
import { scopes } from '../../container/scope.js'
import type { ConnectionConfig } from '../dialects/connection-config.js'
import type { Dialect } from '../dialects/dialect.js'
import { Server } from './server.js'

const REST_AFTER_FAILURE = 5_000
/** Milliseconds between looks at a replica. Under steady writes a healthy one is always a moment behind. */
const CATCH_UP_PAUSES = [1, 3, 6]

/** What one unit of work must be able to read. */
interface Freshness {
  wrote: boolean
  /** Gives the position in the primary's log that a replica must have reached. */
  position?: () => Promise<string>
  /** The replica that this work reads from, so that it never sees time go back. Null for the primary. */
  replica?: Promise<Server | null>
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
    this.#servers = config.replicas!.map((replica) => new Server(name, { ...config, replica }, dialect))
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

  async #find(position: Freshness['position']): Promise<Server | null> {
    const available = this.#servers.filter((server) => !this.#isResting(server))
    const server = available[this.#next++ % available.length]
    return server && (!position || (await this.#catchesUp(server, await position().catch(() => ''))))
      ? server
      : null
  }

  async #catchesUp(server: Server, position: string): Promise<boolean> {
    // A server that keeps no log positions gives an empty one.
    if (position === '') return false
    for (const pause of CATCH_UP_PAUSES) {
      if (await this.#hasReached(server, position)) return true
      if (this.#isResting(server)) return false
      await sleep(pause)
    }
    return this.#hasReached(server, position)
  }

  async #hasReached(server: Server, position: string): Promise<boolean> {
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
