import type { JobJson, RedisQueueBackend } from 'bullmq'
import type { Clock } from '../../container/clock.js'
import { type RedisClient, RedisConnection } from '../../redis/redis-connection.js'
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
import { addJobs, type JobData } from './add-jobs.js'
import { accepted, laneOf, type Lanes, partsOf, type Session } from './lanes.js'
import { renewalPlan } from './leases.js'
import { admit, type HeldJob, unblock } from './limits.js'
import type { Outbox } from './outbox.js'
import { PEEK, POLL, RENEW, SAVE_ERROR, SAVE_STEPS } from './scripts.js'

type BullJob = Parameters<RedisQueueBackend['moveToCompletedArgs']>[0]
type Peeked = [lane: string, id: string, priority: number]

/** All that BullMQ reads of a job in order to end it. */
const bullJob = (id: string) => ({ id, opts: { attempts: 1 } }) as BullJob

/** A worker's side of the lanes. Its id is the token of its BullMQ locks. */
export class RedisConsumer implements Consumer {
  readonly #lanes: Lanes
  readonly #outbox: Outbox | undefined
  readonly #clock: Clock
  readonly #worker: WorkerIdentity
  readonly #wake: (queue: string) => void
  readonly #held = new Map<string, HeldJob>()
  readonly #listener: RedisConnection
  #subscribed: RedisClient | undefined

  constructor(
    lanes: Lanes,
    outbox: Outbox | undefined,
    clock: Clock,
    worker: WorkerIdentity,
    wake: (queue: string) => void,
  ) {
    this.#lanes = lanes
    this.#outbox = outbox
    this.#clock = clock
    this.#worker = worker
    this.#wake = wake
    this.#listener = new RedisConnection(lanes.config)
  }

  /** Hears of dispatches. Whatever it misses, the next poll finds, and that also listens anew after an outage. */
  async listen(): Promise<void> {
    const subscribe = async (client: RedisClient) => {
      if (client === this.#subscribed) return
      this.#subscribed = client
      await client.subscribe(`${this.#lanes.settings.prefix}:wake`, (queue) => this.#wake(queue))
    }
    await this.#listener.run(subscribe).catch(() => (this.#subscribed = undefined))
  }

  poll(): Promise<string[]> {
    // Neither is waited for: a database that is down must not hold up the jobs in Redis.
    void this.#outbox?.flush()
    void this.listen()
    return this.#lanes.run(async (session) => {
      const rows = await session.script<[lane: string, due: string[]][]>(POLL, this.#clock.now())
      await Promise.all(
        rows.flatMap(([lane, due]) => due.map((id) => accepted(session.lane(lane).promote(id)))),
      )
      return rows.map(([lane]) => partsOf(lane).queue)
    })
  }

  claim(queue: string, limit: number): Promise<Claim> {
    return this.#lanes.run(async (session) => {
      const names = this.#worker.names.map(encodeURIComponent)
      const next = await session.script<Peeked[]>(PEEK, limit, laneOf({ queue, name: '' }), ...names)
      // An id starts with the time at which it was made.
      next.sort((left, right) => left[2] - right[2] || (left[1] < right[1] ? -1 : 1))
      const taken = await Promise.all(next.slice(0, limit).map(([lane]) => this.#take(session, lane)))

      const jobs: ClaimedJob[] = []
      for (const job of taken.filter((each) => each !== undefined)) {
        const held = this.#held.get(job.id)!
        if (!held.limitKey || (await admit(session, held, this.#worker.id, this.#clock.now()))) jobs.push(job)
        else this.#held.delete(job.id)
      }
      return { jobs, isEmpty: next.length < limit }
    })
  }

  async complete(jobs: ClaimedJob[]): Promise<number> {
    const stored = await this.#lanes.run((session) =>
      Promise.all(jobs.map((job) => this.#complete(session, job))),
    )
    return stored.filter(Boolean).length
  }

  /** The next job is stored first, so a worker that dies in between repeats a job and never loses one. */
  continueChain(job: ClaimedJob, next: NewJob): Promise<boolean> {
    const { id: token, lease } = this.#worker
    return this.#lanes.run(async (session) => {
      if (await session.lane(laneOf(job)).extendLock(job.id, token, lease))
        await addJobs(session, [next], this.#clock.now())
      return this.#complete(session, job)
    })
  }

  fail(job: ClaimedJob, error: JobError, retryIn?: number): Promise<boolean> {
    const [{ id }, token, now] = [job, this.#worker.id, this.#clock.now()]
    return this.#lanes.run(async (session) => {
      const backend = session.lane(laneOf(job))
      await session.script(SAVE_ERROR, backend.toKey(id), token, JSON.stringify(error), now + (retryIn ?? 0))
      const move =
        retryIn === undefined
          ? backend.moveToFinished(id, backend.moveToFailedArgs(bullJob(id), error.name, false, token))
          : backend.moveToDelayed(id, now, Math.ceil(retryIn), token)
      return this.#letGo(session, id, move)
    })
  }

  async release(ids: string[], delay: number): Promise<void> {
    await this.#lanes.run(async (session) => {
      for (const { id, lane } of ids.flatMap((each) => this.#held.get(each) ?? [])) {
        const backend = session.lane(lane)
        const move = backend.moveToDelayed(id, this.#clock.now(), delay, this.#worker.id, {
          skipAttempt: true,
        })
        await this.#letGo(session, id, move)
      }
    })
  }

  async saveSteps(id: string, steps: string): Promise<boolean> {
    const held = this.#held.get(id)
    if (!held) return false
    const { id: token, lease } = this.#worker
    return this.#lanes.run(async (session) => {
      const key = session.lane(held.lane).toKey(id)
      // As JSON text, so that BullMQ gives it back as it is.
      const save = async () => (await session.script(SAVE_STEPS, key, token, JSON.stringify(steps))) === 1
      if (await save()) return true
      // Its lock may only have run out during an outage.
      await session.script(RENEW, token, lease, id)
      return save()
    })
  }

  async failuresOf(batchId: string): Promise<number> {
    const held = this.#held.get(batchId)
    if (!held) throw new Error('Another worker has taken over the final job of this batch.')
    const [ignored] = await this.#lanes.run((session) =>
      session.lane(held.lane).getDependencyCounts(batchId, ['ignored']),
    )
    return ignored!
  }

  async renew(): Promise<string[]> {
    const { id: token, lease } = this.#worker
    const rows = await this.#lanes.run((session) =>
      session.script<[lane: string, id: string][]>(RENEW, token, lease, ...this.#held.keys()),
    )
    const held = rows.map(([lane, id]) => this.#held.get(id) ?? { id, lane })
    this.#held.clear()
    for (const job of held) this.#held.set(job.id, job)
    return [...this.#held.keys()]
  }

  async recover(): Promise<void> {
    await this.#lanes.run(async (session) => {
      const recoverLane = async (lane: string) => {
        const backend = session.lane(lane)
        for (const id of await backend.moveStalledJobsToWait()) {
          // BullMQ refuses this if the job has ended since.
          await accepted(backend.addLog(id, JSON.stringify(lostLease())))
          this.#wake(partsOf(lane).queue)
        }
      }
      await Promise.all((await session.allLanes()).map(recoverLane))
    })
  }

  renewal(): Promise<RenewalPlan> {
    const { config, settings } = this.#lanes
    return renewalPlan({ config, prefix: settings.prefix, worker: this.#worker })
  }

  async close(): Promise<void> {
    this.#listener.close()
  }

  async #take(session: Session, lane: string): Promise<ClaimedJob | undefined> {
    const [stored, id] = (await session.lane(lane).moveToActive(this.#worker.id)) as [JobJson | null, string]
    if (!stored) return undefined
    const { payload, limitKey, limit, finalQueue } = JSON.parse(stored.data) as JobData
    this.#held.set(id, { id, lane, limitKey, limit, finalQueue, priority: stored.opts.priority })
    const { queue, name } = partsOf(lane)
    const steps = typeof stored.progress === 'string' ? stored.progress : null
    const [attempts, crashes] = [stored.attemptsMade ?? 0, stored.stalledCounter ?? 0]
    return { id, queue, name, payload, attempts, crashes, steps, errors: [] }
  }

  #complete(session: Session, job: ClaimedJob): Promise<boolean> {
    const backend = session.lane(laneOf(job))
    const move = backend.moveToCompletedArgs(bullJob(job.id), 'null', true, this.#worker.id)
    return this.#letGo(session, job.id, backend.moveToFinished(job.id, move))
  }

  /** Waits for a job to move out of this worker's hands, and lets those go on that waited for it. */
  async #letGo(session: Session, id: string, move: Promise<unknown>): Promise<boolean> {
    const wasMine = await accepted(move)
    const held = this.#held.get(id)
    this.#held.delete(id)
    if (held?.limitKey) await unblock(session, held)
    if (held?.finalQueue) this.#wake(held.finalQueue)
    return wasMine
  }
}
