import type { PoolConnection } from 'mysql2'

const MAX_KEPT_BINDINGS = 200
/** Milliseconds for which a server that had no room for another statement is given none to keep. */
const SPARING_FOR = 60_000

/** The server has as many statements as `max_prepared_stmt_count` allows, across all of its clients. */
export const TOO_MANY_STATEMENTS = 1461

/** mysql2 has no call for this. Its cache closes each statement that leaves it. */
export function closeStatements(client: PoolConnection): void {
  const { _statements: cache } = client as unknown as { _statements: { clear(): void } }
  cache.clear()
}

/** Decides which statements the connections of one pool keep prepared. */
export class PreparedStatements {
  /** The connections that no session holds. */
  readonly #idle = new Set<PoolConnection>()
  #sparingUntil = 0
  /** The connections that have closed their statements since `forget` was last called. */
  #current: WeakSet<PoolConnection> | undefined

  noteTaken(client: PoolConnection): void {
    this.#idle.delete(client)
  }

  noteIdle(client: PoolConnection): void {
    this.#idle.add(client)
  }

  /** MySQL keeps the types of a statement's parameters, so '007' would still be read as an integer for a column that is now text. */
  forget(): void {
    this.#current = new WeakSet()
  }

  closeForgotten(client: PoolConnection): void {
    if (!this.#current || this.#current.has(client)) return
    closeStatements(client)
    this.#current.add(client)
  }

  keeps(bindings: number): boolean {
    return bindings <= MAX_KEPT_BINDINGS && (this.#sparingUntil === 0 || Date.now() > this.#sparingUntil)
  }

  /** Gives back what this connection and the idle ones hold. A busy one may be waiting for this one's locks. */
  async makeRoom(own: PoolConnection): Promise<void> {
    this.#sparingUntil = Date.now() + SPARING_FOR
    const closing = [own, ...this.#idle].map((client) => {
      closeStatements(client)
      // The server does not answer a close, so a ping tells that it has been done.
      return new Promise((resolve) => client.ping(resolve))
    })
    await Promise.all(closing)
  }
}
