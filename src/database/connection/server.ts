import { EspalierError, messageOf } from '../../support/espalier-error.js'
import { type ConnectionConfig, poolSettings } from '../dialects/connection-config.js'
import type { Dialect } from '../dialects/dialect.js'
import { AcquireTimeout, type Pool, type Session } from '../dialects/pool.js'
import { checkAddress } from './database-config.js'

/** One address and its pool, which opens on first use and is tried again after a failure. */
export class Server {
  readonly #name: string
  readonly #config: ConnectionConfig
  readonly #dialect: Dialect
  #opening: Promise<Pool> | undefined
  #pool: Pool | undefined
  #closing: Promise<void> | undefined
  #inUse = 0
  #onIdle: (() => void) | undefined

  constructor(name: string, config: ConnectionConfig, dialect: Dialect) {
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
      return await (this.#pool ?? (await this.pool())).acquire()
    } catch (error) {
      this.#leave()
      throw this.#unavailable(error)
    }
  }

  release(session: Session, broken?: boolean): void {
    session.release(broken)
    this.#leave()
  }

  /** Refuses new work, and gives what is running as long to finish as it would wait for a connection. */
  close(): Promise<void> {
    return (this.#closing ??= this.#drain().then(async () => {
      const pool = await this.#opening?.catch(() => undefined)
      if (pool?.dataSource.isInitialized) await pool.close()
    }))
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
