import { EspalierError, messageOf } from '../../support/espalier-error.js'
import { poolSettings, type ServerConfig } from '../dialects/connection-config.js'
import type { Dialect } from '../dialects/dialect.js'
import { AcquireTimeout, type Pool, type Session } from '../dialects/pool.js'
import { checkAddress } from './database-config.js'

/** The fewest milliseconds between two renewals of a pool, so that a read-only server is not flooded with connections. */
const RENEWAL_INTERVAL = 1_000

/** One address and its pool, which opens on first use and is tried again after a failure. */
export class Server {
  /** Whether the application needs writes here. One that only reads may be pointed at a standby. */
  needsWrites = false
  readonly #name: string
  readonly #config: ServerConfig
  readonly #dialect: Dialect
  #opening: Promise<Pool> | undefined
  #pool: Pool | undefined
  #closing: Promise<void> | undefined
  /** Connections that were opened before this time are not used again. */
  #renewedAt: number | undefined
  readonly #refused = new Set<Session>()
  #inUse = 0
  #onIdle: (() => void) | undefined

  constructor(name: string, config: ServerConfig, dialect: Dialect) {
    this.#name = name
    this.#config = config
    this.#dialect = dialect
  }

  /** Undefined until the pool is open. */
  get dataSource(): Pool['dataSource'] | undefined {
    return this.#pool?.dataSource
  }

  async pool(): Promise<Pool> {
    if (this.#closing) throw this.#closed()
    checkAddress(this.#name, this.#config)
    try {
      return (this.#pool = await (this.#opening ??= this.#dialect.open(this.#config)))
    } catch (error) {
      this.#opening = undefined
      throw this.#unavailable(error)
    }
  }

  async acquire(): Promise<Session> {
    if (this.#closing) throw this.#closed()
    this.#inUse++
    try {
      const pool = this.#pool ?? (await this.pool())
      for (;;) {
        const session = await pool.acquire()
        if (!this.#isOutdated(session)) return session
        session.release(true)
      }
    } catch (error) {
      this.#leave()
      throw this.#unavailable(error)
    }
  }

  release(session: Session, broken?: boolean): void {
    const wasRefused = this.#refused.size > 0 && this.#refused.delete(session)
    session.release(broken || wasRefused)
    this.#leave()
  }

  /**
   * The server behind this session takes no writes. After a failover the address leads to another server,
   * but open connections stay with the old one, so they are all replaced.
   */
  noteReadOnly(session: Session): void {
    this.#refused.add(session)
    const now = performance.now()
    if (this.#renewedAt === undefined || now - this.#renewedAt >= RENEWAL_INTERVAL) this.#renewedAt = now
  }

  /** Rejects when writes are needed here, and a new connection could not make them either. */
  async checkWritable(): Promise<void> {
    if (!(await this.#isReadOnly()) || !this.needsWrites || !(await this.#isReadOnly())) return
    const problem = `The database '${this.#name}' is read-only. Point its address at the primary, or let the failover finish.`
    throw new EspalierError('E_DATABASE_READ_ONLY', problem, { status: 503 })
  }

  /** Refuses new work, and gives what is running as long to finish as it would wait for a connection. */
  close(): Promise<void> {
    return (this.#closing ??= this.#drain().then(async () => {
      const pool = await this.#opening?.catch(() => undefined)
      if (pool?.dataSource.isInitialized) await pool.close()
    }))
  }

  #isOutdated(session: Session): boolean {
    return this.#renewedAt !== undefined && (session.connectedAt ?? Infinity) < this.#renewedAt
  }

  async #isReadOnly(): Promise<boolean> {
    const sql = this.#dialect.readOnlyProbe
    if (!sql) return false
    const session = await this.acquire()
    let broken = false
    try {
      const isReadOnly = (await session.execute({ sql, bindings: [] })).rows.length > 0
      if (!isReadOnly) this.needsWrites = true
      else if (this.needsWrites) this.noteReadOnly(session)
      return isReadOnly
    } catch (error) {
      broken = true
      throw this.#unavailable(error)
    } finally {
      this.release(session, broken)
    }
  }

  async #drain(): Promise<void> {
    if (this.#inUse === 0) return
    let timer: NodeJS.Timeout | undefined
    await new Promise<void>((resolve) => {
      this.#onIdle = resolve
      timer = setTimeout(resolve, poolSettings(this.#config).acquireTimeout)
    })
    clearTimeout(timer)
  }

  #leave(): void {
    if (--this.#inUse === 0) this.#onIdle?.()
  }

  #closed(): EspalierError {
    const problem = `The database connection '${this.#name}' is closed. Await every query before closing it.`
    return new EspalierError('E_DATABASE_CLOSED', problem, { status: 503 })
  }

  #unavailable(cause: unknown): EspalierError {
    if (cause instanceof EspalierError) return cause
    if (cause instanceof AcquireTimeout) {
      const problem =
        `No connection of '${this.#name}' came free within ${poolSettings(this.#config).acquireTimeout} ms. ` +
        `Look for a slow query or a long transaction, or raise pool.max or pool.acquireTimeout.`
      return new EspalierError('E_POOL_TIMEOUT', problem, { status: 503 })
    }
    const reason = messageOf(cause) || (cause as { code?: string }).code
    const problem = `Cannot connect to the database '${this.#name}': ${reason}. Check that it is running, and its settings.`
    return new EspalierError('E_DATABASE_UNAVAILABLE', problem, { status: 503, cause })
  }
}
