import { randomUUID } from 'node:crypto'
import { setImmediate, setTimeout as sleep } from 'node:timers/promises'
import { Alarm } from './alarm.js'
import { JobRun, type Outcome } from './job-run.js'
import { checkedName, checkedNumber, checkOptionNames, type JobDefinition } from './job.js'
import { LeaseKeeper } from './lease-keeper.js'
import type { Claim, ClaimedJob, Consumer, QueueDriver } from './queue-driver.js'
import type { QueueHost } from './queue-host.js'

export interface WorkerOptions {
  /** How many jobs to run at once. Default `queue.concurrency`. */
  concurrency?: number
  /** The queues to work on, the most urgent first. By default all, in turn. */
  queues?: string[]
  /** Stops once no job is ready to run. Such a worker runs no schedules. */
  stopWhenEmpty?: boolean
  /** Set to false to leave schedules to other workers. */
  schedule?: boolean
}

/** From this many crashes on, a job may be their cause. */
const SUSPECT = 2

/** Takes jobs from the queue and runs them. One loop makes all of its writes, in turn. */
export class Worker {
  readonly #host: QueueHost
  readonly #jobs: Map<string, JobDefinition>
  readonly #options: WorkerOptions
  readonly #concurrency: number
  readonly #alarm = new Alarm()
  readonly #stopping = new AbortController()
  /** The jobs that it holds: those that run, and those whose outcome is not yet stored. */
  readonly #held = new Map<string, JobRun>()
  readonly #finished = new Map<JobRun, Outcome>()
  /** The queues that may have a job for it. */
  readonly #ready = new Set<string>()
  #consumer!: Consumer
  #keeper!: LeaseKeeper
  #stopped!: Promise<void>
  #running = 0
  #pollAt = 0
  #renewAt = 0
  #failingSince: number | undefined

  private constructor(host: QueueHost, jobs: Map<string, JobDefinition>, options: WorkerOptions) {
    checkOptionNames('A worker', options, ['concurrency', 'queues', 'stopWhenEmpty', 'schedule'])
    for (const queue of options.queues ?? []) checkedName(queue, 'queue')
    this.#host = host
    this.#jobs = jobs
    this.#options = options
    this.#concurrency = checkedNumber(
      options.concurrency ?? host.settings.concurrency,
      'concurrency',
      1,
      10_000,
    )
  }

  /** @internal */
  static async start(
    host: QueueHost,
    jobs: Map<string, JobDefinition>,
    driver: QueueDriver,
    options: WorkerOptions,
  ): Promise<Worker> {
    const worker = new Worker(host, jobs, options)
    const identity = { id: randomUUID(), names: [...jobs.keys()], lease: host.settings.lease }
    worker.#consumer = await driver.consume(identity, (queue) => worker.#wake(queue))
    worker.#keeper = await LeaseKeeper.start(worker.#consumer, identity.lease, host.logger())
    const { signal } = worker.#stopping
    const companions = options.stopWhenEmpty || options.schedule === false ? [] : host.extensions.companions
    worker.#stopped = worker.#work(companions.map((companion) => companion(signal)))
    return worker
  }

  /** Resolves when the worker has stopped. */
  get stopped(): Promise<void> {
    return this.#stopped
  }

  /** Takes no more jobs, and resolves when those that are running have ended. */
  stop(): Promise<void> {
    this.#stopping.abort()
    this.#alarm.ring()
    return this.#stopped
  }

  get #isStopping(): boolean {
    return this.#stopping.signal.aborted
  }

  #wake(queue: string): void {
    if (this.#options.queues && !this.#options.queues.includes(queue)) return
    this.#ready.add(queue)
    this.#alarm.ring()
  }

  async #work(companions: Promise<void>[]): Promise<void> {
    while (!this.#isStopping || this.#held.size > 0) {
      try {
        await this.#turn()
        this.#failingSince = undefined
      } catch (error) {
        if (!(await this.#recoverFrom(error))) break
        continue
      }
      if (this.#isStopping && this.#held.size === 0) break
      const pollAt = this.#isStopping ? Infinity : this.#pollAt
      await this.#alarm.sleep(Math.min(pollAt, this.#renewAt) - performance.now())
      // Jobs that end together are stored together.
      await setImmediate()
    }
    this.#stopping.abort()
    await Promise.allSettled([...companions, this.#keeper.close()])
    await this.#consumer.close()
  }

  async #turn(): Promise<void> {
    // An outage may have outlasted the leases, and Redis refuses an outcome until its lease is taken again.
    if (this.#failingSince !== undefined) await this.#keepLeases()
    const completed = await this.#storeOutcomes()
    const isDue = performance.now() >= Math.min(this.#renewAt, this.#pollAt)
    if (completed.length > 0) await this.#complete(completed, !isDue && !this.#isStopping)
    if (performance.now() >= this.#renewAt) await this.#keepLeases()
    if (this.#isStopping) return

    const mayBeDone = Boolean(this.#options.stopWhenEmpty) && this.#held.size === 0
    if (mayBeDone || performance.now() >= this.#pollAt) await this.#poll()
    await this.#fill()
    if (mayBeDone && this.#held.size === 0) this.#stopping.abort()
  }

  /** False when the worker gives up: it is stopping, and by now other workers may have its jobs. */
  async #recoverFrom(err: unknown): Promise<boolean> {
    const { lease, poll } = this.#host.settings
    if (this.#failingSince === undefined)
      this.#host.logger().error({ err }, 'The queue cannot be reached. The worker keeps trying')
    this.#failingSince ??= performance.now()
    // A claim may have gone through with its answer lost.
    this.#renewAt = 0
    const mayEnd = this.#isStopping || this.#options.stopWhenEmpty
    if (mayEnd && this.#running === 0 && performance.now() - this.#failingSince > lease) return false
    await sleep(Math.min(poll, lease / 4))
    return true
  }

  async #poll(): Promise<void> {
    this.#pollAt = performance.now() + this.#host.settings.poll
    const { queues } = this.#options
    for (const queue of await this.#consumer.poll())
      if (!queues || queues.includes(queue)) this.#ready.add(queue)
  }

  async #fill(): Promise<void> {
    while (this.#ready.size > 0 && this.#held.size < this.#concurrency && !this.#isStopping) {
      const queue = this.#nextQueue()
      await this.#start(queue, await this.#consumer.claim(queue, this.#concurrency - this.#held.size))
      if (performance.now() >= this.#renewAt) return this.#alarm.ring()
    }
  }

  /** It is taken out of the line: it then goes to the back, and a wake during the claim is not lost. */
  #nextQueue(): string {
    const [next] = this.#ready
    const queue = this.#options.queues?.find((name) => this.#ready.has(name)) ?? next!
    this.#ready.delete(queue)
    return queue
  }

  async #start(queue: string, { jobs, isEmpty }: Claim): Promise<void> {
    if (!isEmpty) this.#ready.add(queue)
    for (const job of await this.#withOneSuspect(jobs)) this.#run(job)
  }

  /** Where the driver can, the same step claims as many jobs as there is then room for. */
  async #complete(runs: JobRun[], mayClaim: boolean): Promise<void> {
    const consumer = this.#consumer
    const jobs = runs.map(({ job }) => job)
    if (!mayClaim || !consumer.exchange || this.#ready.size === 0)
      return this.#settle(runs, await consumer.complete(jobs))

    const queue = this.#nextQueue()
    const claim = await consumer.exchange(jobs, queue, this.#concurrency - this.#held.size + runs.length)
    this.#settle(runs, claim.completed)
    await this.#start(queue, claim)
  }

  /** If one job kills each worker, those that happened to run beside it must not share its end. */
  async #withOneSuspect(jobs: ClaimedJob[]): Promise<ClaimedJob[]> {
    const isSuspect = ({ crashes }: ClaimedJob) =>
      crashes >= SUSPECT && crashes < this.#host.settings.maxCrashes
    const suspects = jobs.filter(isSuspect)
    if (suspects.length === 0) return jobs
    const hasOne = [...this.#held.values()].some(({ job }) => isSuspect(job))
    const others = suspects.slice(hasOne ? 0 : 1)
    if (others.length > 0)
      await this.#consumer.release(
        others.map(({ id }) => id),
        this.#host.settings.poll,
      )
    return jobs.filter((job) => !others.includes(job))
  }

  #run(job: ClaimedJob): void {
    const run = new JobRun(job, this.#jobs.get(job.name)!, this.#host, this.#consumer)
    this.#held.get(job.id)?.lose()
    this.#held.set(job.id, run)
    this.#keeper.holdUntil(run.deadline)
    this.#running++
    void run.perform().then((outcome) => {
      this.#running--
      this.#finished.set(run, outcome)
      this.#alarm.ring()
    })
  }

  /** An outcome stays on the list until it is stored, so an outage loses none. Gives the plain successes, unstored. */
  async #storeOutcomes(): Promise<JobRun[]> {
    const completed: JobRun[] = []
    // Those that end meanwhile wait for the next turn, so that leases get theirs.
    const outcomes = [...this.#finished]
    for (const [run, { error, retryIn, next }] of outcomes) {
      if (run.isLost) this.#settle([run], 0)
      else if (error) await this.#storeFailure(run, error, retryIn)
      else if (next) this.#settle([run], Number(await this.#consumer.continueChain(run.job, next)))
      else completed.push(run)
    }
    return completed
  }

  async #storeFailure(
    run: JobRun,
    error: NonNullable<Outcome['error']>,
    retryIn: number | undefined,
  ): Promise<void> {
    this.#settle([run], Number(await this.#consumer.fail(run.job, error, retryIn)))
    if (retryIn !== undefined) this.#pollAt = Math.min(this.#pollAt, performance.now() + retryIn)
  }

  #settle(runs: JobRun[], stored: number): void {
    for (const run of runs) {
      this.#finished.delete(run)
      if (this.#held.get(run.job.id) === run) this.#held.delete(run.job.id)
    }
    if (stored === runs.length) return
    const among = runs.map(({ job }) => job.id)
    this.#host
      .logger()
      .warn(
        { among },
        `The outcome of ${runs.length - stored} job(s) was refused, as another worker had taken over`,
      )
  }

  async #keepLeases(): Promise<void> {
    const { lease } = this.#host.settings
    const started = performance.now()
    // After an outage or a stall every lease looks overdue, so the other workers get time to renew theirs.
    const wasAway =
      this.#failingSince !== undefined || (this.#renewAt > 0 && started - this.#renewAt > lease / 2)
    const ids = new Set(await this.#consumer.renew())
    for (const [id, run] of this.#held) if (!ids.delete(id) && !run.isLost) run.lose()
    if (ids.size > 0) await this.#consumer.release([...ids], 0)

    await this.#keeper.renewed(Math.max(0, ...Array.from(this.#held.values(), ({ deadline }) => deadline)))
    if (!wasAway && !this.#isStopping && performance.now() - started < lease / 2)
      await this.#consumer.recover()
    this.#renewAt = started + lease / 4
  }
}
