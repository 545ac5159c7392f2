import { randomUUID } from 'node:crypto'
import type { createClient } from 'redis'
import { scopes } from '../container/scope.js'
import { withDeadline } from '../support/deadline.js'
import { EspalierError, messageOf } from '../support/espalier-error.js'
import { requireOptional } from '../support/optional-package.js'
import { clientOptions } from './client-options.js'
import type { RedisConfig } from './redis-config.js'

export type RedisClient = ReturnType<typeof createClient>

interface Link {
  client: RedisClient
  ready: Promise<unknown>
  /** Why it was given up, which the client's own errors for the other commands do not say. */
  fault?: unknown
}

/** The server has become a replica. After a failover, a new connection to the same address finds the new primary. */
function isDemotion(error: unknown): boolean {
  return /\b(READONLY|MASTERDOWN) /.test(messageOf(error))
}

/**
 * An application's one Redis client. It connects on first use. One that has failed, fallen silent or met a replica
 * is dropped, with all that it had queued, and the next use connects again.
 */
export class RedisConnection {
  readonly #config: RedisConfig
  #link: Link | undefined
  #used = false
  #closed = false

  /** @internal */
  constructor(config: RedisConfig) {
    this.#config = config
  }

  /**
   * Whether anything has needed Redis yet.
   * @internal
   */
  get used(): boolean {
    return this.#used
  }

  /** Gives the work a connected client, which it must not keep. Any failure is a 503. */
  async run<T>(work: (client: RedisClient) => Promise<T>): Promise<T> {
    if (this.#closed) throw this.#unavailable(new Error('the application is closed'))
    // The socket outlives the request that opens it, so it must not hold on to that request's scope.
    const link = this.#link?.client.isOpen ? this.#link : (this.#link = scopes.exit(() => this.#connect()))
    const { client, ready } = link
    const { timeout } = this.#config
    try {
      const result = client.isReady ? work(client) : ready.then(() => work(client))
      return await withDeadline(timeout, result, () => {
        this.#drop(link)
        return (link.fault = new Error(`no answer within redis.timeout, ${timeout} ms`))
      })
    } catch (cause) {
      if (isDemotion(cause)) link.fault ??= cause
      if (link.fault || !client.isReady) this.#drop(link)
      throw this.#unavailable(link.fault ?? cause)
    }
  }

  /** Fails unless Redis takes writes: a replica answers a PING too. It deletes a key that is not there. */
  async ping(): Promise<void> {
    await this.run((client) =>
      client.del(`espalier:ready:${randomUUID()}`).catch((error: unknown) => {
        // Only a server that is up can say that this user may not touch the key.
        if (!messageOf(error).startsWith('NOPERM')) throw error
      }),
    )
  }

  /** @internal */
  close(): void {
    this.#closed = true
    if (this.#link) this.#drop(this.#link)
  }

  #connect(): Link {
    const redis = requireOptional<{ createClient: typeof createClient }>('redis', 'Redis')
    const options = clientOptions(this.#config)
    const client: RedisClient = redis.createClient({
      ...options,
      disableOfflineQueue: true,
      socket: { ...options.socket, reconnectStrategy: false },
    })
    // Each failure also rejects the commands that it concerns.
    client.on('error', () => {})
    this.#used = true
    return { client, ready: client.connect() }
  }

  #drop(link: Link): void {
    if (this.#link === link) this.#link = undefined
    if (link.client.isOpen) link.client.destroy()
  }

  #unavailable(cause: unknown): EspalierError {
    const { url, host, port } = this.#config
    return new EspalierError(
      'E_REDIS_UNAVAILABLE',
      `Redis at ${url ? new URL(url).host : `${host}:${port}`} failed (${messageOf(cause)}). ` +
        (isDemotion(cause)
          ? 'It is a replica. Unless a failover is under way, give the address of the primary.'
          : 'Check that it is running, and the redis settings.'),
      { cause, status: 503 },
    )
  }
}
