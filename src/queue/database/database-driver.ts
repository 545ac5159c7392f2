import { Connection } from '../../database/connection/connection.js'
import { detached } from '../../support/detached.js'
import { EspalierError } from '../../support/espalier-error.js'
import type {
  Consumer,
  JobState,
  NewJob,
  QueueDriver,
  QueueSummary,
  StoredJob,
  WorkerIdentity,
} from '../queue-driver.js'
import type { QueueHost } from '../queue-host.js'
import { storedJob } from '../stored-job.js'
import { channelOf, DatabaseConsumer, errorsOf, waitingQueues } from './database-consumer.js'
import { insertJobs } from './insert-jobs.js'
import { JobTable, sql } from './job-table.js'

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/
const IS_FAILED = sql(`state = 'failed'`)

/** Throws unless one of the queue's tables is there, in a way that does not end an open transaction. */
export async function requireTable(connection: Connection, table: string): Promise<void> {
  if ((await connection.catalog.columns(table)).size > 0) return
  throw new EspalierError(
    'E_QUEUE_TABLE_MISSING',
    `The queue needs the table '${table}'. Run: npx elegant queue:table && npx elegant migrate`,
  )
}

/** Refuses a dispatch that could be neither part of the open transaction nor undone with it. */
export function checkTransaction(connection: Connection, host: QueueHost): void {
  const [other] = connection.inTransaction ? [] : host.openTransactions()
  if (!other) return
  throw new EspalierError(
    'E_QUEUE_OTHER_TRANSACTION',
    `The queue is on the connection '${connection.name}', so a job cannot be part of the transaction on '${other.name}'. ` +
      `Dispatch it in DB.connection('${other.name}').afterCommit(), or set queue.connection.`,
  )
}

/** Keeps jobs in a table of the application's own database. A job that succeeds is deleted. */
export class DatabaseDriver implements QueueDriver {
  readonly #table: JobTable
  readonly #host: QueueHost
  readonly #wakers = new Set<(queue: string) => void>()
  readonly #unannounced = new Set<string>()
  #announcing: Promise<void> | undefined

  constructor(connection: Connection, host: QueueHost) {
    this.#table = new JobTable(connection, host.settings.table, () => host.clock.offset)
    this.#host = host
  }

  async push(jobs: NewJob[]): Promise<boolean> {
    const table = await this.#existing()
    checkTransaction(table.connection, this.#host)
    const stored = await insertJobs(table, jobs)
    const queues = jobs.filter(({ delay }) => delay === 0).map(({ queue }) => queue)
    if (stored && queues.length > 0) await table.connection.afterCommit(() => this.#announce(queues))
    return stored
  }

  async size(queue?: string): Promise<number> {
    const table = await this.#existing()
    const [row] = await table.select<{ total: number }>(
      `select count(*) as total from ${table.name} where state <> 'failed'${queue === undefined ? '' : ' and queue = ?'}`,
      queue === undefined ? [] : [queue],
    )
    return Number(row!.total)
  }

  async summary(): Promise<QueueSummary[]> {
    const table = await this.#existing()
    const rows = await table.select<{
      queue: string
      name: string
      state: JobState
      total: number
      age: number
    }>(
      `select queue, name, state, count(*) as total, ${table.now} - min(run_at) as age from ${table.name}
        group by queue, name, state order by queue, name`,
    )
    const summaries = new Map<string, QueueSummary>()
    for (const { queue, name, state, total, age } of rows) {
      const key = `${queue} ${name}`
      const summary = summaries.get(key) ?? {
        queue,
        name,
        waiting: 0,
        delayed: 0,
        running: 0,
        failed: 0,
        backlogAge: 0,
      }
      summary[state === 'blocked' || state === 'held' ? 'waiting' : state] += Number(total)
      // With no worker, a job stays delayed after its time has come.
      if (state === 'waiting' || state === 'delayed')
        summary.backlogAge = Math.max(Number(age), summary.backlogAge)
      summaries.set(key, summary)
    }
    return [...summaries.values()]
  }

  async backlogAge(): Promise<number> {
    const table = await this.#existing()
    const ageOf = (state: JobState) =>
      `(select ${table.now} - min(run_at) from ${table.name} where state = '${state}')`
    const [row] = await table.select<{ ready: number | null; due: number | null }>(
      `select ${ageOf('waiting')} as ready, ${ageOf('delayed')} as due`,
    )
    return Math.max(Number(row!.ready), Number(row!.due), 0)
  }

  async list(state: JobState, limit: number, offset: number): Promise<StoredJob[]> {
    const table = await this.#existing()
    const rows = await table.connection
      .table(table.plainName)
      .usePrimary()
      .where('state', state)
      .orderByDesc('run_at')
      .orderByDesc('id')
      .limit(limit)
      .offset(offset)
      .get()
    return Array.from(rows, (row) => {
      const { id, name, queue, payload, errors } = row as Record<
        'id' | 'name' | 'queue' | 'payload' | 'errors',
        string
      >
      return storedJob({ id, name, queue, state, payload, errors: errorsOf(errors) })
    })
  }

  async retry(ids?: string[]): Promise<number> {
    const table = await this.#existing()
    const changes = sql(`state = 'waiting', attempts = 0, crashes = 0, run_at = ${table.now}`)
    const count = await table.update(await this.#failedAmong(ids), changes, IS_FAILED)
    const queues = await waitingQueues(table)
    await table.connection.afterCommit(() => this.#announce(queues))
    return count
  }

  async forget(ids?: string[]): Promise<number> {
    return (await this.#existing()).delete(await this.#failedAmong(ids), IS_FAILED)
  }

  async consume(worker: WorkerIdentity, wake: (queue: string) => void): Promise<Consumer> {
    const { connection, engine, plainName } = await this.#existing()
    // Its own connections, so that jobs which fill the application's pool cannot keep it from its leases.
    const config = { ...connection.config, replicas: undefined, pool: { ...connection.config.pool, max: 4 } }
    const own = engine.hasServer ? new Connection(connection.name, config, new Set()) : connection
    this.#wakers.add(wake)
    return new DatabaseConsumer(
      new JobTable(own, plainName, () => this.#host.clock.offset),
      worker,
      wake,
      async () => {
        this.#wakers.delete(wake)
        if (own !== connection) await own.close()
      },
    )
  }

  async #existing(): Promise<JobTable> {
    await requireTable(this.#table.connection, this.#table.plainName)
    return this.#table
  }

  async #failedAmong(ids: string[] | undefined): Promise<string[]> {
    return ids ? ids.filter((id) => UUID.test(id)) : this.#table.ids(IS_FAILED.sql)
  }

  /** Wakes workers. Dispatches at the same moment share one message, and a message that fails costs only a poll's wait. */
  async #announce(queues: string[]): Promise<void> {
    for (const queue of new Set(queues)) {
      for (const wake of this.#wakers) wake(queue)
      this.#unannounced.add(queue)
    }
    const { connection, engine, plainName } = this.#table
    if (!engine.notifications) return this.#unannounced.clear()
    if (this.#announcing) return

    const send = async () => {
      for (const queue of this.#unannounced) {
        this.#unannounced.delete(queue)
        const bindings = [channelOf(plainName), queue]
        await connection.run({
          sql: engine.notifications!.send,
          bindings,
          access: 'primary',
          silent: true,
          reusable: true,
        })
      }
    }
    this.#announcing = detached(send)
      .catch(() => undefined)
      .finally(() => (this.#announcing = undefined))
  }
}
