import type { Connection } from '../../database/connection/connection.js'
import { housekeeping } from '../../observation/observers.js'
import { requireTable } from '../database/database-driver.js'
import { insertJobs } from '../database/insert-jobs.js'
import { CHUNK, JobTable, sql } from '../database/job-table.js'
import type { NewJob } from '../queue-driver.js'
import type { QueueHost } from '../queue-host.js'
import { addJobs } from './add-jobs.js'
import type { Lanes } from './lanes.js'

/** The members of a batch move with its final job. */
const IS_PENDING = `state in ('waiting', 'delayed', 'held')`
const LEADS = `${IS_PENDING} and batch_id is null`
const BEFORE_ALL = '00000000-0000-0000-0000-000000000000'

interface OutboxRow extends Pick<NewJob, 'id' | 'name' | 'queue' | 'payload'> {
  state: string
  turn: number
  wait: number
  unique_key: string | null
  limit_key: string | null
  limit_max: number | null
  batch_id: string | null
}

function toJob(row: OutboxRow): NewJob {
  const { id, name, queue, payload } = row
  return {
    id,
    name,
    queue,
    payload,
    priority: 0 - row.turn,
    delay: Math.max(Number(row.wait), 0),
    uniqueKey: row.unique_key ?? undefined,
    limitKey: row.limit_key ?? undefined,
    limit: row.limit_max ?? undefined,
    batchId: row.batch_id ?? undefined,
    isFinal: row.state === 'held',
  }
}

/**
 * Redis cannot take part in a transaction, so a job that is dispatched in one goes into the queue's table. It moves
 * to Redis after the commit, or when a worker next looks. Its row is deleted only once Redis has it.
 */
export class Outbox {
  readonly #table: JobTable
  readonly #lanes: Lanes
  readonly #host: QueueHost
  #latest: Promise<void> = Promise.resolve()
  #next: Promise<void> | undefined
  #isFailing = false

  constructor(
    readonly connection: Connection,
    lanes: Lanes,
    host: QueueHost,
  ) {
    this.#table = new JobTable(connection, host.settings.table, () => host.clock.offset)
    this.#lanes = lanes
    this.#host = host
  }

  async store(jobs: NewJob[]): Promise<boolean> {
    await requireTable(this.connection, this.#table.plainName)
    const stored = await insertJobs(this.#table, jobs)
    // The caller has its commit, and does not wait for a Redis that is known to be down.
    if (stored) await this.connection.afterCommit(() => (this.#isFailing ? void this.flush() : this.flush()))
    return stored
  }

  /** An application that never dispatches in a transaction needs no table. */
  async exists(): Promise<boolean> {
    return (await this.connection.catalog.columns(this.#table.plainName)).size > 0
  }

  /** Moves what has been committed by now. It never rejects. Calls that come during one move share the next. */
  flush(): Promise<void> {
    this.#next ??= housekeeping(this.#host.container, async () => {
      await this.#latest
      this.#latest = this.#next!
      this.#next = undefined
      await this.#moveAll().catch((err: unknown) => {
        if (!this.#isFailing)
          this.#host.logger().warn({ err }, 'Jobs cannot move from the outbox to Redis now, and stay there')
        this.#isFailing = true
      })
    })
    return this.#next
  }

  async settled(): Promise<void> {
    await (this.#next ?? this.#latest)
  }

  async #moveAll(): Promise<void> {
    const table = this.#table
    let after = (await this.exists()) ? BEFORE_ALL : undefined
    while (after) {
      const ids = await table.ids(`${LEADS} and id > ? order by id limit ${CHUNK}`, [after])
      if (ids.length === 0) break
      // It connects first, so that an outage holds no lock in the database.
      await this.#lanes.run(async () => {})
      await table.transaction(() => this.#move(ids))
      after = ids.length === CHUNK ? ids.at(-1) : undefined
    }
    this.#isFailing = false
  }

  /** A job whose unique key was taken since its dispatch stays until the key is free: its caller was told it would run. */
  async #move(ids: string[]): Promise<void> {
    const table = this.#table
    const read = (rest: string, bindings: unknown[]) =>
      table.select<OutboxRow>(
        `select id, name, queue, payload, state, turn, unique_key, limit_key, limit_max, batch_id,
          run_at - ${table.now} as wait from ${table.name} where ${rest}`,
        bindings,
      )
    const among = table.among(ids)
    const rows = await read(
      `${among.sql} and ${LEADS} order by id ${table.engine.skipLocked}`,
      among.bindings,
    )
    const members: OutboxRow[][] = []
    for (const { id } of rows.filter(({ state }) => state === 'held'))
      members.push(await read(`batch_id = ? and ${IS_PENDING} order by id`, [id]))
    if (rows.length === 0) return

    const jobs = [...rows, ...members.flat()].map(toJob)
    const moved = await this.#lanes.run((session) => addJobs(session, jobs, this.#host.clock.now()))
    await table.delete(moved, sql(IS_PENDING))
  }
}
