import type { Connection } from '../../database/connection/connection.js'
import type { RedisConfig } from '../../redis/redis-config.js'
import { checkTransaction, DatabaseDriver } from '../database/database-driver.js'
import type {
  Consumer,
  JobError,
  JobState,
  NewJob,
  QueueDriver,
  QueueSummary,
  StoredJob,
  WorkerIdentity,
} from '../queue-driver.js'
import type { QueueHost } from '../queue-host.js'
import { storedJob } from '../stored-job.js'
import { addJobs, type JobData } from './add-jobs.js'
import { accepted, laneOf, Lanes, partsOf, type Session } from './lanes.js'
import { Outbox } from './outbox.js'
import { RedisConsumer } from './redis-consumer.js'
import { COUNT, RESET } from './scripts.js'

type Counts = [lane: string, waiting: number, delayed: number, running: number, failed: number, since: number]
type BullJob = Parameters<ReturnType<Session['lane']>['retryFinishedJob']>[0]

const AT_A_TIME = 500

/** BullMQ's sorted sets for the states that it keeps so. Running jobs are in a list. */
const SETS: Partial<Record<JobState, string>> = {
  waiting: 'prioritized',
  delayed: 'delayed',
  held: 'waiting-children',
  failed: 'failed',
}

/** Keeps jobs in Redis, with BullMQ. A job that succeeds is deleted. */
export class RedisDriver implements QueueDriver {
  readonly #lanes: Lanes
  readonly #host: QueueHost
  readonly #outbox: Outbox | undefined

  /** @param connection Has the outbox. An application with no database needs none. */
  constructor(config: RedisConfig, connection: Connection | undefined, host: QueueHost) {
    this.#lanes = new Lanes(config, host.settings)
    this.#host = host
    this.#outbox = connection && new Outbox(connection, this.#lanes, host)
  }

  async push(jobs: NewJob[]): Promise<boolean> {
    const outbox = this.#outbox
    if (outbox) checkTransaction(outbox.connection, this.#host)
    if (outbox?.connection.inTransaction) return !(await this.#isTaken(jobs[0]!)) && outbox.store(jobs)
    const stored = await this.#lanes.run((session) => addJobs(session, jobs, this.#host.clock.now()))
    return stored.length > 0
  }

  async size(queue?: string): Promise<number> {
    return (await this.summary())
      .filter((each) => queue === undefined || each.queue === queue)
      .reduce((sum, { waiting, delayed, running }) => sum + waiting + delayed + running, 0)
  }

  async summary(): Promise<QueueSummary[]> {
    // The outbox is read first, so a job that moves meanwhile is counted twice and not missed.
    const unmoved = await this.#outboxSummary()
    const summaries = new Map(unmoved.map((each) => [laneOf(each), { ...each, running: 0, failed: 0 }]))
    const now = this.#host.clock.now()
    const rows = await this.#lanes.run((session) => session.script<Counts[]>(COUNT, now))
    for (const [lane, waiting, delayed, running, failed, since] of rows) {
      const more = summaries.get(lane)
      summaries.set(lane, {
        ...partsOf(lane),
        waiting: waiting + (more?.waiting ?? 0),
        delayed: delayed + (more?.delayed ?? 0),
        running,
        failed,
        backlogAge: Math.max(now - since, more?.backlogAge ?? 0),
      })
    }
    return [...summaries.values()]
      .filter(({ waiting, delayed, running, failed }) => waiting + delayed + running + failed > 0)
      .sort((left, right) => left.queue.localeCompare(right.queue) || left.name.localeCompare(right.name))
  }

  async backlogAge(): Promise<number> {
    return Math.max(0, ...(await this.summary()).map(({ backlogAge }) => backlogAge))
  }

  list(state: JobState, limit: number, offset: number): Promise<StoredJob[]> {
    return this.#lanes.run(async (session) => {
      const latestOf = async (lane: string) => {
        const [backend, set] = [session.lane(lane), SETS[state]]
        if (set) {
          const entries = await session.client.zRangeWithScores(backend.toKey(set), -(offset + limit), -1)
          return entries.map(({ value, score }) => ({ lane, id: value, score }))
        }
        const ids = state === 'running' ? await session.client.lRange(backend.toKey('active'), 0, -1) : []
        return ids.map((id) => ({ lane, id, score: 0 }))
      }
      const entries = (await Promise.all((await session.allLanes()).map(latestOf))).flat()
      entries.sort((left, right) => right.score - left.score || (left.id < right.id ? 1 : -1))
      const page = entries.slice(offset, offset + limit)
      return (await Promise.all(page.map(({ lane, id }) => read(session, lane, id, state)))).flat()
    })
  }

  retry(ids?: string[]): Promise<number> {
    return this.#eachFailed(ids, async (session, lane, id) => {
      const backend = session.lane(lane)
      await session.script(RESET, backend.toKey(id), this.#host.clock.now())
      const job = { id, opts: {} } as BullJob
      const wasFailed = await accepted(backend.retryFinishedJob(job, 'failed', { resetAttemptsMade: true }))
      await session.announce([partsOf(lane).queue])
      return wasFailed
    })
  }

  forget(ids?: string[]): Promise<number> {
    return this.#eachFailed(
      ids,
      async (session, lane, id) => (await session.lane(lane).remove(id, false)) === 1,
    )
  }

  async consume(worker: WorkerIdentity, wake: (queue: string) => void): Promise<Consumer> {
    await this.#lanes.run(async () => {})
    await this.#outbox?.flush()
    const consumer = new RedisConsumer(this.#lanes, this.#outbox, this.#host.clock, worker, wake)
    await consumer.listen()
    return consumer
  }

  async close(): Promise<void> {
    await this.#outbox?.settled()
    this.#lanes.close()
  }

  async #isTaken(job: NewJob): Promise<boolean> {
    if (!job.uniqueKey) return false
    const count = await this.#lanes.run((session) =>
      session.client.exists(session.lane(laneOf(job)).toKey(`de:${job.uniqueKey}`)),
    )
    return count > 0
  }

  async #outboxSummary(): Promise<QueueSummary[]> {
    const outbox = this.#outbox
    if (!outbox || !(await outbox.exists())) return []
    return new DatabaseDriver(outbox.connection, this.#host).summary()
  }

  /** Gives for how many of the failed jobs among the ids, or with none among all, the work gave true. */
  async #eachFailed(
    ids: string[] | undefined,
    work: (session: Session, lane: string, id: string) => Promise<boolean>,
  ): Promise<number> {
    let count = 0
    for (const lane of await this.#lanes.run((session) => session.allLanes())) {
      const failed = await this.#lanes.run(async (session) => {
        const key = session.lane(lane).toKey('failed')
        if (!ids) return session.client.zRange(key, 0, -1)
        const scores = ids.length > 0 ? await session.client.zmScore(key, ids) : []
        return [...new Set(ids.filter((_, index) => scores[index] !== null))]
      })
      for (let from = 0; from < failed.length; from += AT_A_TIME) {
        const some = failed.slice(from, from + AT_A_TIME)
        const done = await this.#lanes.run((session) =>
          Promise.all(some.map((id) => work(session, lane, id))),
        )
        count += done.filter(Boolean).length
      }
    }
    return count
  }
}

/** Nothing if the job has gone since it was listed. */
async function read(session: Session, lane: string, id: string, state: JobState): Promise<StoredJob[]> {
  const key = session.lane(lane).toKey(id)
  const [data, logs] = await Promise.all([
    session.client.hGet(key, 'data'),
    session.client.lRange(`${key}:logs`, 0, -1),
  ])
  if (!data) return []
  const { payload } = JSON.parse(data) as JobData
  const errors = logs.map((line) => JSON.parse(line) as JobError)
  return [storedJob({ id, ...partsOf(lane), state, payload, errors })]
}
