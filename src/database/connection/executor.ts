import type { DataSource } from 'typeorm'
import { isObserved, observe } from '../../observation/observers.js'
import type { Database } from '../../observation/operations.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Awaitable } from '../../support/types.js'
import { type ConnectionConfig, poolSettings } from '../dialects/connection-config.js'
import type { Dialect } from '../dialects/dialect.js'
import type { Failure } from '../dialects/failure.js'
import type { Result, Session, Statement } from '../dialects/pool.js'
import { failureOf, queryError } from './errors.js'
import { interceptors, supervisors } from './interception.js'
import { Lease } from './lease.js'
import { QueryLog } from './query-log.js'
import type { Request } from './raw-statement.js'
import { Replicas } from './replicas.js'
import { Server } from './server.js'
import { currentWatcher, watched } from './write-watchers.js'

export interface QueryEvent {
  connection: string
  sql: string
  bindings: readonly unknown[]
  /** In milliseconds. */
  duration: number
  error?: unknown
}

export type QueryListener = (query: QueryEvent) => void

/** Takes a statement to the session where it belongs: the caller's lease, a replica, or the primary's pool. */
export class Executor {
  readonly primary: Server
  readonly replicas: Replicas | undefined
  readonly #name: string
  readonly #config: ConnectionConfig
  readonly #listeners: ReadonlySet<QueryListener>
  readonly #turnTimeout: number
  readonly #database: Database
  #log: QueryLog | undefined

  constructor(
    name: string,
    config: ConnectionConfig,
    readonly dialect: Dialect,
    listeners: ReadonlySet<QueryListener>,
  ) {
    this.#name = name
    this.#config = config
    this.#listeners = listeners
    this.#turnTimeout = poolSettings(config).acquireTimeout
    this.#database = { name, config, engine: config.dialect, scanner: dialect.scanner }
    if (QueryLog.isWanted(config)) this.#log = new QueryLog(config)
    this.primary = new Server(name, config, dialect)
    this.replicas = config.replicas?.length ? new Replicas(name, config, dialect) : undefined
  }

  /** From now on, the data source's logger is told of every statement. */
  logTo(dataSource: DataSource): void {
    this.#log ??= new QueryLog(this.#config)
    this.#log.dataSource = dataSource
  }

  run(request: Request): Promise<Result> {
    return isObserved() && !request.silent ? this.#runObserved(request) : this.#run(request)
  }

  #runObserved(request: Request): Promise<Result> {
    const { sql, bindings, access } = request
    return observe({ kind: 'query', database: this.#database, sql, bindings, access }, () =>
      this.#run(request),
    )
  }

  #run(request: Request): Promise<Result> {
    const { sql, bindings, access, silent } = request
    const writes = access === 'write' || access === 'schema'
    const answer = silent
      ? undefined
      : interceptors.getStore()?.({
          connection: this.#name,
          sql,
          bindings,
          writes,
          isNumbered: request.isNumbered,
        })
    if (answer) return Promise.resolve(answer)

    const supervisor = writes && !silent ? supervisors.getStore() : undefined
    if (supervisor) return supervisor(this.#name, request).then(() => this.#route(request, writes))

    const watcher = writes && !silent ? currentWatcher() : undefined
    if (watcher && !Lease.current(this)?.depth) return watched(request, this.#route(request, writes), watcher)
    return this.#route(request, writes)
  }

  #route(request: Request, writes: boolean): Promise<Result> {
    const { access } = request
    if (access === 'write') this.primary.needsWrites = true
    if (writes && this.replicas) this.replicas.freshness.wrote = true
    if (Lease.current(this, writes)) return this.#onLease(request, writes)
    if (access === 'read' && this.replicas) return this.#onReplica(this.replicas, request)
    return this.#onServer(this.primary, request, access === 'read')
  }

  /** Holds one session for a callback: that of the lease around it, or a new one. */
  async lease<T>(isTransaction: boolean, work: (lease: Lease) => Promise<T>): Promise<T> {
    const parent = await Lease.enter(this, true, this.#turnTimeout)
    const lease = new Lease(this, parent?.session ?? (await this.primary.acquire()), parent, isTransaction)
    try {
      parent?.assertAlive()
      return await work(lease)
    } finally {
      if (parent) {
        parent.broken ||= lease.broken
        parent.mutex.release()
      } else this.primary.release(lease.session, lease.broken)
    }
  }

  /** Holds one session for a callback, with no transaction of its own. */
  pin<T>(work: (lease: Lease) => Awaitable<T>): Promise<T> {
    return this.lease(false, async (lease) => {
      try {
        const result = await lease.run(() => work(lease))
        lease.assertNoneLeftOpen()
        return result
      } finally {
        await lease.manual?.rollBack()
        // Statements that the work started and did not await go first.
        await lease.mutex.acquire()
        lease.finish()
        lease.mutex.release()
        if (lease.parent) lease.parent.failure ??= lease.failure
      }
    })
  }

  /** Runs a statement that opens or ends a transaction. The caller has the session to itself. */
  control(lease: Lease, sql: string): Promise<void> {
    return isObserved() ? this.#controlObserved(lease, sql) : this.#control(lease, sql)
  }

  #controlObserved(lease: Lease, sql: string): Promise<void> {
    const control = () => this.#control(lease, sql)
    return observe({ kind: 'query', database: this.#database, sql, bindings: [], access: 'control' }, control)
  }

  async #control(lease: Lease, sql: string): Promise<void> {
    const statement = { sql, bindings: [] }
    this.#log?.starting(statement)
    lease.statements.begun++
    try {
      await lease.session.execute(statement, true)
    } catch (cause) {
      const error = await this.#explain(cause, statement, lease.session)
      this.#log?.finished(statement, 0, error)
      this.#noteFailure(lease, error)
      throw error
    } finally {
      lease.statements.ended++
    }
  }

  #noteFailure(lease: Lease, error: unknown): void {
    if (failureOf(error)?.kind === 'readOnly') this.primary.noteReadOnly(lease.session)
    lease.noteFailure(error)
  }

  async #onLease(request: Request, writes: boolean): Promise<Result> {
    const lease = await Lease.enter(this, writes, this.#turnTimeout)
    if (!lease) return this.#onServer(this.primary, request, false)
    lease.statements.begun++
    try {
      lease.assertAlive()
      return await this.#send(lease.session, request, lease.depth > 0)
    } catch (error) {
      this.#noteFailure(lease, error)
      throw error
    } finally {
      lease.statements.ended++
      lease.mutex.release()
    }
  }

  async #onReplica(replicas: Replicas, request: Request): Promise<Result> {
    const replica = await replicas.choose()
    try {
      if (replica) return await this.#onServer(replica, request, true)
    } catch (error) {
      if (failureOf(error)?.kind === 'readOnly') replicas.freshness.wrote = true
      else if ((error as EspalierError).status === 503) replicas.rest(replica!)
      else throw error
    }
    return this.#onServer(this.primary, request, false)
  }

  /** @param repeatable Whether to try once more if the connection turns out to have died in the pool. */
  async #onServer(server: Server, request: Request, repeatable: boolean): Promise<Result> {
    const session = await server.acquire()
    let broken = false
    try {
      return await this.#send(session, request, false)
    } catch (error) {
      const kind = failureOf(error)?.kind
      if (kind === 'readOnly' && server === this.primary) server.noteReadOnly(session)
      broken = kind === 'disconnected'
      if (!broken || !repeatable) throw error
    } finally {
      server.release(session, broken)
    }
    return this.#onServer(server, request, false)
  }

  async #send(session: Session, request: Request, inTransaction: boolean): Promise<Result> {
    const started = (this.#listeners.size || this.#log) && !request.silent ? performance.now() : undefined
    if (started !== undefined) this.#log?.starting(request)
    let error: unknown
    try {
      return await (request.send ? request.send(session) : session.execute(request, inTransaction))
    } catch (cause) {
      throw (error = await this.#explain(cause, request, session))
    } finally {
      if (started !== undefined) this.#report(request, performance.now() - started, error)
    }
  }

  async #explain(cause: unknown, statement: Statement, session: Session): Promise<EspalierError> {
    if (cause instanceof EspalierError) return cause
    const failure = await this.dialect
      .diagnose(cause, statement, session)
      .catch((): Failure => ({ kind: 'other' }))
    return queryError({ sql: statement.sql, cause, failure })
  }

  #report(statement: Statement, duration: number, error: unknown): void {
    const { sql, bindings } = statement
    this.#log?.finished(statement, duration, error)
    for (const listener of this.#listeners) {
      try {
        listener({ connection: this.#name, sql, bindings, duration, error })
      } catch (thrown) {
        // The statement has run, so its caller must not be told that it failed.
        process.emitWarning(thrown as Error)
      }
    }
  }
}
