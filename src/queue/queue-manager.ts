import { createFacade } from '../container/facade.js'
import { housekeeping, isObserved, observe } from '../observation/observers.js'
import { declaredJob, invalidJob, type JobClass, type JobDefinition, type PayloadOf } from './job.js'
import { type DispatchOptions, type Origin, PendingJob } from './pending-job.js'
import { chained } from './chain.js'
import type { JobState, NewJob, QueueDriver, QueueSummary, StoredJob } from './queue-driver.js'
import type { QueueExtensions, QueueHost } from './queue-host.js'
import type { Worker, WorkerOptions } from './worker.js'

export interface Dispatched {
  /** Null for a duplicate. */
  id: string | null
  /** Whether it was left out, because a job with its `unique` key is waiting or running. */
  duplicate: boolean
}

/** A job with no payload needs no second argument. */
type DispatchArguments<Type extends JobClass> =
  undefined extends PayloadOf<Type>
    ? [payload?: PayloadOf<Type>, options?: DispatchOptions]
    : [payload: PayloadOf<Type>, options?: DispatchOptions]

/** The jobs of an application, by name. */
export function jobsAmong(
  classes: readonly unknown[],
  extensions: QueueExtensions,
): Map<string, JobDefinition> {
  const jobs = new Map<string, JobDefinition>()
  for (const job of [...classes.flatMap((type) => declaredJob(type) ?? []), ...extensions.jobs]) {
    const rival = jobs.get(job.name)
    if (rival)
      throw invalidJob(`${rival.type.name} and ${job.type.name} are both named '${job.name}'. Rename one.`)
    if (typeof job.type.prototype.handle !== 'function')
      throw invalidJob(`The job ${job.type.name} has no handle() method. Add one.`)
    jobs.set(job.name, job)
  }
  return jobs
}

export class QueueManager {
  /** @internal */
  readonly host: QueueHost
  /** @internal */
  readonly jobs: Map<string, JobDefinition>
  readonly #workers = new Set<Promise<Worker>>()
  #driver: Promise<QueueDriver> | undefined

  /** @internal */
  constructor(host: QueueHost) {
    this.host = host
    this.jobs = jobsAmong(host.classes, host.extensions)
  }

  /**
   * Stores a job for a worker to run. Inside a transaction, the job exists only if that commits.
   *
   * ```ts
   * await Queue.dispatch(SendInvoice, { invoice }, { delay: '5m' })
   * ```
   */
  async dispatch<Type extends JobClass>(type: Type, ...rest: DispatchArguments<Type>): Promise<Dispatched> {
    return this.send(this.job(type, ...rest))
  }

  /**
   * Stores a job for each payload, all or none, and gives their ids.
   * @example
   * await Queue.dispatchMany(SendInvoice, [{ invoice }], { queue: 'mail' })
   */
  async dispatchMany<Type extends JobClass>(
    type: Type,
    payloads: Iterable<PayloadOf<Type>>,
    options: Omit<DispatchOptions, 'unique'> = {},
  ): Promise<string[]> {
    const [definition, origin] = [this.#definitionOf(type), this.#origin()]
    const pending = Array.from(payloads, (payload) => new PendingJob(definition, payload, options))
    const jobs = checked(pending, 'dispatchMany()').map((job) => job.prepare(origin))
    await this.#push(jobs)
    return jobs.map(({ id }) => id)
  }

  /** A job for `chain` or `batch`. By itself it does nothing. */
  job<Type extends JobClass>(type: Type, ...[payload, options = {}]: DispatchArguments<Type>): PendingJob {
    return new PendingJob(this.#definitionOf(type), payload, options)
  }

  /**
   * Runs each job when the one before it has succeeded.
   *
   * ```ts
   * await Queue.chain([Queue.job(RenderInvoice, { invoice }), Queue.job(SendInvoice, { invoice })])
   * ```
   */
  async chain(jobs: readonly PendingJob[]): Promise<void> {
    const origin = this.#origin()
    const [first, ...rest] = checked(jobs, 'a chain').map((job) => job.prepare(origin))
    if (first) await this.#push([chained(first, rest)])
  }

  /**
   * Runs the jobs side by side, and the `finally` job once each of them has succeeded or failed.
   * @example
   * await Queue.batch([Queue.job(RenderInvoice, { invoice })], { finally: Queue.job(SendInvoice, { invoice }) })
   */
  async batch(jobs: readonly PendingJob[], options: { finally?: PendingJob } = {}): Promise<void> {
    const origin = this.#origin()
    const { finally: last, ...others } = options
    if (Object.keys(others).length > 0) throw invalidJob(`A batch has one option, finally.`)
    const members = checked(jobs, 'a batch').map((job) => job.prepare(origin))
    if (!last) {
      await this.#push(members)
      return
    }

    const final = checked([last], 'a batch')[0]!.prepare(origin, { batch: members.length })
    await this.#push([
      ...members.map((job) => ({ ...job, batchId: final.id })),
      { ...final, isFinal: members.length > 0 },
    ])
  }

  /**
   * Starts a worker, as `elegant queue:work` does. It runs until `stop()`, or until the application closes.
   * @example
   * const worker = await Queue.work({ concurrency: 24 })
   * await worker.stop()
   */
  async work(options: WorkerOptions = {}): Promise<Worker> {
    const starting = housekeeping(this.host.container, async () => {
      const { Worker } = await import('./worker.js')
      return Worker.start(this.host, this.jobs, await this.driver(), options)
    })
    this.#workers.add(starting)
    const forget = () => this.#workers.delete(starting)
    void starting.then((worker) => worker.stopped).then(forget, forget)
    return starting
  }

  /** How many jobs are waiting, delayed or running. */
  async size(queue?: string): Promise<number> {
    return (await this.driver()).size(queue)
  }

  /** Counts for each queue and kind of job. */
  async status(): Promise<QueueSummary[]> {
    return (await this.driver()).summary()
  }

  /** The jobs that have failed for good, the latest first. */
  failed(limit: number = 100, offset: number = 0): Promise<StoredJob[]> {
    return this.list('failed', limit, offset)
  }

  /** Gives failed jobs their attempts back. Their finished steps stay finished. Resolves to how many there were. */
  async retry(ids: string | readonly string[]): Promise<number> {
    return (await this.driver()).retry(idsOf(ids))
  }

  /** Deletes failed jobs, and resolves to how many there were. */
  async forget(ids: string | readonly string[]): Promise<number> {
    return (await this.driver()).forget(idsOf(ids))
  }

  /** @internal */
  async list(state: JobState, limit: number, offset: number = 0): Promise<StoredJob[]> {
    return (await this.driver()).list(state, limit, offset)
  }

  /** @internal */
  async send(pending: PendingJob): Promise<Dispatched> {
    const job = pending.prepare(this.#origin())
    const stored = await this.#push([job])
    return { id: stored ? job.id : null, duplicate: !stored }
  }

  /** @internal */
  driver(): Promise<QueueDriver> {
    return (this.#driver ??= this.host.openDriver().catch((error: unknown) => {
      this.#driver = undefined
      throw error
    }))
  }

  /** @internal Lets the running jobs finish, and takes no more. */
  async stopWorkers(): Promise<void> {
    await Promise.allSettled([...this.#workers].map(async (worker) => (await worker).stop()))
  }

  /** @internal */
  async close(): Promise<void> {
    await this.stopWorkers()
    const driver = await this.#driver?.catch(() => undefined)
    await driver?.close?.()
  }

  async #push(jobs: NewJob[]): Promise<boolean> {
    if (jobs.length === 0) return true
    if (!isObserved()) return this.#store(jobs)
    return observe({ kind: 'dispatch', driver: this.host.settings.driver, jobs }, () => this.#store(jobs))
  }

  async #store(jobs: NewJob[]): Promise<boolean> {
    return this.host.extensions.holdBack?.(jobs) ?? (await this.driver()).push(jobs)
  }

  #definitionOf(type: JobClass): JobDefinition {
    const definition = declaredJob(type)
    const name = (type as JobClass | undefined)?.name ?? String(type)
    if (!definition) throw invalidJob(`${name} is no job. Pass a class that is marked with @Job(name).`)
    return definition
  }

  #origin(): Origin {
    const { settings, extensions, clock } = this.host
    let context: Origin['context']
    for (const [name, carrier] of extensions.carriers) {
      const value = carrier.capture()
      if (value !== undefined) (context ??= {})[name] = value
    }
    return { now: clock.now(), maxPayload: settings.maxPayload, context }
  }
}

/** `'all'` stands for every failed job. */
function idsOf(ids: string | readonly string[]): string[] | undefined {
  return ids === 'all' ? undefined : [ids].flat()
}

/** Where one of several jobs were a duplicate, there would be no telling the caller which. */
function checked(jobs: readonly PendingJob[], group: string): readonly PendingJob[] {
  if (!Array.isArray(jobs) || !jobs.every((job) => job instanceof PendingJob))
    throw invalidJob(`Give ${group} a list of jobs, each made with Queue.job(Class, payload).`)
  if ((jobs as PendingJob[]).some(({ options }) => options.unique !== undefined))
    throw invalidJob(`A job of ${group} cannot be unique. Dispatch it by itself.`)
  return jobs as PendingJob[]
}

export const Queue: QueueManager = createFacade('Queue', QueueManager)
