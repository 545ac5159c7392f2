import { setTimeout as sleep } from 'node:timers/promises'
import { lostLease } from '../lost-lease.js'
import type {
  Claim,
  ClaimedJob,
  Consumer,
  JobError,
  NewJob,
  RenewalPlan,
  WorkerIdentity,
} from '../queue-driver.js'
import { Bookmarks, byPlace, HEAD, type Place, type Taken } from './bookmarks.js'
import { Exchange } from './exchange.js'
import { insertJobs } from './insert-jobs.js'
import { CHUNK, type Condition, type JobTable, placeholders, sql } from './job-table.js'
import { renewalPlan, renewLeases } from './leases.js'
import { type Limited, Limits } from './limits.js'

const COLUMNS =
  'id, name, queue, turn, payload, attempts, crashes, steps, errors, limit_key, limit_max, batch_id'
const UNCLAIMED = 'worker = null, slot = null'

interface JobRow
  extends Limited, Pick<ClaimedJob, 'name' | 'queue' | 'payload' | 'attempts' | 'crashes' | 'steps'> {
  turn: number
  errors: string | null
  batch_id: string | null
}

export function errorsOf(stored: string | null): JobError[] {
  return stored ? (JSON.parse(stored) as JobError[]) : []
}

function toJob(row: JobRow): ClaimedJob {
  const { id, name, queue, payload, attempts, crashes, steps } = row
  const [limitKey, batchId] = [row.limit_key ?? undefined, row.batch_id ?? undefined]
  return {
    id,
    name,
    queue,
    payload,
    attempts,
    crashes,
    steps,
    errors: errorsOf(row.errors),
    limitKey,
    batchId,
  }
}

async function timed(search: () => Promise<JobRow[]>): Promise<Taken<JobRow>> {
  const began = performance.now()
  const rows = await search()
  return { rows, took: performance.now() - began }
}

/** A worker's side of the jobs' table. */
export class DatabaseConsumer implements Consumer {
  readonly exchange: Consumer['exchange']
  readonly #table: JobTable
  readonly #worker: WorkerIdentity
  readonly #wake: (queue: string) => void
  readonly #onClose: () => Promise<void>
  readonly #isMine: Condition
  readonly #limits: Limits
  readonly #bookmarks = new Bookmarks()
  readonly #closing = new AbortController()
  readonly #listening: Promise<void>

  constructor(
    table: JobTable,
    worker: WorkerIdentity,
    wake: (queue: string) => void,
    onClose: () => Promise<void>,
  ) {
    this.#table = table
    this.#worker = worker
    this.#wake = wake
    this.#onClose = onClose
    this.#isMine = sql('worker = ?', worker.id)
    this.#limits = new Limits(table, this.#isMine, wake)
    this.#listening = this.#listen()
    if (table.engine.hasArrays) {
      const exchange = new Exchange<JobRow>(table, worker, COLUMNS)
      this.exchange = async (finished, queue, limit) => {
        const start = this.#bookmarks.startOf(queue)
        const taken = await exchange.run(
          finished.map(({ id }) => id),
          queue,
          start,
          limit,
        )
        await this.#passOn(finished)
        return { ...(await this.#admit(taken, queue, start, limit)), completed: taken.completed }
      }
    }
  }

  async poll(): Promise<string[]> {
    const table = this.#table
    const due = await table.ids(
      `state = 'delayed' and run_at <= ${table.now} order by run_at limit ${CHUNK * 10}`,
    )
    await table.update(due, sql(`state = 'waiting'`), sql(`state = 'delayed' and run_at <= ${table.now}`))
    return waitingQueues(table)
  }

  async claim(queue: string, limit: number): Promise<Claim> {
    if (this.#worker.names.length === 0) return { jobs: [], isEmpty: true }
    if (this.exchange) return this.exchange([], queue, limit)
    const start = this.#bookmarks.startOf(queue)
    return this.#admit(await this.#take(queue, start, limit), queue, start, limit)
  }

  async complete(jobs: ClaimedJob[]): Promise<number> {
    const count = await this.#table.delete(
      jobs.map(({ id }) => id),
      this.#isMine,
    )
    await this.#passOn(jobs)
    return count
  }

  async continueChain(job: ClaimedJob, next: NewJob): Promise<boolean> {
    const table = this.#table
    const wasMine = await table.transaction(
      async () => (await table.delete([job.id], this.#isMine)) > 0 && insertJobs(table, [next]),
    )
    await this.#passOn([job])
    this.#wake(next.queue)
    return wasMine
  }

  async fail(job: ClaimedJob, error: JobError, retryIn?: number): Promise<boolean> {
    const { now } = this.#table
    const outcome =
      retryIn === undefined ? `state = 'failed', unique_key = null, run_at = ${now}` : this.#again(retryIn)
    const errors = JSON.stringify([...job.errors, error].slice(-200))
    const changes = sql(`${outcome}, ${UNCLAIMED}, attempts = attempts + 1, errors = ?`, errors)
    const count = await this.#table.update([job.id], changes, this.#isMine)
    await this.#passOn([job])
    return count > 0
  }

  async release(ids: string[], delay: number): Promise<void> {
    await this.#table.update(ids, sql(`${this.#again(delay)}, ${UNCLAIMED}`), this.#isMine)
  }

  async saveSteps(id: string, steps: string): Promise<boolean> {
    return (await this.#table.update([id], sql('steps = ?', steps), this.#isMine)) > 0
  }

  async failuresOf(batchId: string): Promise<number> {
    const [row] = await this.#table.select<{ total: number }>(
      `select count(*) as total from ${this.#table.name} where batch_id = ? and state = 'failed'`,
      [batchId],
    )
    return Number(row!.total)
  }

  renew(): Promise<string[]> {
    return renewLeases(this.#table, this.#worker)
  }

  async recover(): Promise<void> {
    const table = this.#table
    const isOverdue = `state = 'running' and run_at < ${table.now}`
    const rows = await table.select<Pick<JobRow, 'id' | 'queue' | 'errors'> & { worker: string }>(
      `select id, queue, errors, worker from ${table.name} where ${isOverdue} limit ${CHUNK}`,
    )
    for (const { id, queue, errors, worker } of rows) {
      const changes = sql(
        `${this.#again(0)}, ${UNCLAIMED}, crashes = crashes + 1, errors = ?`,
        JSON.stringify([...errorsOf(errors), lostLease()]),
      )
      await table.update([id], changes, sql(`${isOverdue} and worker = ?`, worker))
      this.#wake(queue)
    }
    await this.#limits.sweep()
    for (const batchId of await table.ids(
      `state = 'held' and not ${this.#hasPending(`${table.name}.id`)} limit ${CHUNK}`,
    ))
      await this.#finishBatch(batchId)
  }

  renewal(): Promise<RenewalPlan | undefined> {
    return renewalPlan(this.#table, this.#worker)
  }

  async close(): Promise<void> {
    this.#closing.abort()
    await this.#listening
    await this.#onClose()
  }

  async #admit(taken: Taken<JobRow>, queue: string, start: Place, limit: number): Promise<Claim> {
    const rows = taken.rows.sort(byPlace)
    const isShort = rows.length < limit
    if (isShort) this.#bookmarks.forget(queue)
    else this.#bookmarks.advance(queue, start, taken)

    const admitted = rows.some(({ limit_key }) => limit_key) ? await this.#limits.admit(rows) : rows
    return { jobs: admitted.map(toJob), isEmpty: isShort && start === HEAD }
  }

  async #take(queue: string, start: Place, limit: number): Promise<Taken<JobRow>> {
    const table = this.#table
    const { name, engine } = table
    const { id, names, lease } = this.#worker
    const ahead = table.from(start)
    const bindings = [queue, ...ahead.bindings, ...names]
    const next = `from ${engine.byIndex(name, `${table.plainName.split('.').at(-1)}_next`)}
      where state = 'waiting' and queue = ? and ${ahead.sql} and name in (${placeholders(names)})
      order by turn, id limit ${limit} ${engine.skipLocked}`
    const claimed = sql(`state = 'running', worker = ?, run_at = ${table.now} + ${lease}`, id)
    if (engine.updateReturnsRows) {
      const statement = `with next as materialized (select id ${next})
        update ${name} set ${claimed.sql} where id in (select id from next) returning ${COLUMNS}`
      return timed(async () => (await table.write(statement, [...bindings, id])).rows as unknown as JobRow[])
    }
    return table.transaction(async () => {
      const taken = await timed(() => table.select<JobRow>(`select ${COLUMNS} ${next}`, bindings))
      await table.update(
        taken.rows.map((row) => row.id),
        claimed,
        sql(`state = 'waiting'`),
      )
      return taken
    })
  }

  #again(delay: number): string {
    return `state = '${delay > 0 ? 'delayed' : 'waiting'}', run_at = ${this.#table.now} + ${delay}`
  }

  /** Lets those go on that waited for these jobs. It follows the commit, so that the last of two sees the other's. */
  async #passOn(jobs: ClaimedJob[]): Promise<void> {
    for (const key of new Set(jobs.flatMap(({ limitKey }) => limitKey ?? []))) await this.#limits.unblock(key)
    for (const id of new Set(jobs.flatMap(({ batchId }) => batchId ?? []))) await this.#finishBatch(id)
  }

  #hasPending(batchId: string): string {
    return `exists (select 1 from ${this.#table.name} pending where pending.batch_id = ${batchId} and pending.state <> 'failed')`
  }

  async #finishBatch(id: string): Promise<void> {
    const table = this.#table
    const [final] = await table.select<{ queue: string }>(
      `select queue from ${table.name} where id = ? and state = 'held' and not ${this.#hasPending('?')}`,
      [id, id],
    )
    if (!final) return
    const changes = `state = case when run_at > ${table.now} then 'delayed' else 'waiting' end,
      run_at = case when run_at > ${table.now} then run_at else ${table.now} end`
    await table.update([id], sql(changes), sql(`state = 'held'`))
    this.#wake(final.queue)
  }

  /** Hears of other processes' dispatches. Whatever it misses, the next poll finds. */
  async #listen(): Promise<void> {
    const { connection, engine, plainName } = this.#table
    const { signal } = this.#closing
    while (engine.notifications && !signal.aborted) {
      await connection
        .open()
        .then((dataSource) =>
          engine.notifications!.listen(dataSource, channelOf(plainName), this.#wake, signal),
        )
        .catch(() => undefined)
      await sleep(1000, undefined, { signal }).catch(() => undefined)
    }
  }
}

export function channelOf(table: string): string {
  return table.slice(0, 63)
}

/** It steps through the index from one queue to the next, so a long backlog costs nothing. */
export async function waitingQueues(table: JobTable): Promise<string[]> {
  const queues: string[] = []
  for (;;) {
    const [next] = await table.select<{ queue: string }>(
      `select queue from ${table.name} where state = 'waiting' and queue > ? order by queue limit 1`,
      [queues.at(-1) ?? ''],
    )
    if (!next) return queues
    queues.push(next.queue)
  }
}
