import { setTimeout as sleep } from 'node:timers/promises'
import { inspect } from 'node:util'
import { type Scope, scopes } from '../container/scope.js'
import type { Supervised } from '../container/unawaited.js'
import { isObserved, observe } from '../observation/observers.js'
import type { JobOperation } from '../observation/operations.js'
import { EspalierError } from '../support/espalier-error.js'
import type { Awaitable } from '../support/types.js'
import { chained } from './chain.js'
import { JobSteps } from './job-steps.js'
import type { JobContext, JobDefinition } from './job.js'
import { MissingModel, unpack } from './payload.js'
import type { ClaimedJob, Consumer, Envelope, JobError, NewJob } from './queue-driver.js'
import type { QueueHost } from './queue-host.js'

const LONGEST_TEXT = 4000

/** With an error and no wait, the job has failed for good. */
export interface Outcome {
  error?: JobError
  retryIn?: number
  /** The next job of its chain. */
  next?: NewJob
}

export function describeError(error: unknown): JobError {
  const at = new Date().toISOString()
  if (!(error instanceof Error)) return { at, name: 'Error', message: inspect(error).slice(0, LONGEST_TEXT) }
  const { name, message, code, stack, cause } = error as Error & { code?: unknown }
  const causedBy = cause instanceof Error ? `\nCaused by: ${cause.stack}` : ''
  return {
    at,
    name: String(name),
    message: String(message).slice(0, LONGEST_TEXT),
    code: typeof code === 'string' ? code : undefined,
    stack: stack && stack.slice(0, LONGEST_TEXT) + causedBy.slice(0, LONGEST_TEXT),
  }
}

function isOutage(error: unknown): boolean {
  return error instanceof EspalierError && error.status === 503
}

/** One attempt at one job, in a scope of its own. */
export class JobRun {
  /** Another worker has the job, so this run's outcome no longer counts. */
  isLost = false
  /** When its time is up, by `Date.now()`. */
  readonly deadline: number
  readonly #host: QueueHost
  readonly #consumer: Consumer
  #controller: AbortController | undefined
  #steps: JobSteps | undefined
  /** Why the job has failed for good, even if it catches that error and goes on. */
  #failure: Error | undefined
  /** From here on no timeout would end the wait of a step that the job did not await. */
  #hasEnded = false

  constructor(
    readonly job: ClaimedJob,
    readonly definition: JobDefinition,
    host: QueueHost,
    consumer: Consumer,
  ) {
    this.#host = host
    this.#consumer = consumer
    this.deadline = Date.now() + definition.timeout
  }

  /** It never rejects, and ends at the job's timeout even if the job does not. */
  perform(): Promise<Outcome> {
    return isObserved() ? this.#performObserved() : this.#perform()
  }

  #performObserved(): Promise<Outcome> {
    const { job } = this
    const { container, settings } = this.#host
    const attempt = job.attempts + job.crashes + 1
    const operation: JobOperation = { kind: 'job', container, driver: settings.driver, job, attempt }
    return observe(operation, () => this.#perform(operation))
  }

  async #perform(operation?: JobOperation): Promise<Outcome> {
    const { job, definition } = this
    try {
      if (job.crashes >= this.#host.settings.maxCrashes) this.#fail(this.#crashedTooOften())
      const { chain: [next, ...rest] = [] } = await this.#withinTimeout(() => this.#handle())
      if (this.#failure) throw this.#failure
      return next ? { next: chained(next, rest) } : {}
    } catch (error) {
      if (operation) operation.error = error ?? new Error(String(error))
      const isLast =
        this.#failure !== undefined ||
        error instanceof MissingModel ||
        job.attempts + 1 >= definition.attempts
      const retryIn = isLast
        ? undefined
        : (definition.backoff[job.attempts] ?? definition.backoff.at(-1) ?? 0)
      this.#report(error, retryIn)
      if (isLast && !this.isLost) await this.#tellClass(error)
      return { error: describeError(error), retryIn }
    } finally {
      this.#hasEnded = true
    }
  }

  lose(): void {
    this.isLost = true
    const problem = `Another worker has taken over the job '${this.job.name}', as this one did not renew its lease in time.`
    this.#abort(new EspalierError('E_JOB_LEASE_LOST', problem))
  }

  #handle(): Promise<Envelope> {
    return this.#inScope(async (payload, envelope) => {
      const batch = envelope.batch === undefined ? undefined : await this.#batch(envelope.batch)
      await this.#host.container.make(this.definition.type).handle(payload, this.#context(batch))
    })
  }

  async #batch(total: number): Promise<JobContext['batch']> {
    return { total, failed: await this.#consumer.failuresOf(this.job.id) }
  }

  /** Runs with the job's payload, and with what it carries from the code that dispatched it. */
  #inScope(work: (payload: never, envelope: Envelope) => Promise<void>): Promise<Envelope> {
    const { container, classes, extensions } = this.#host
    const { id, name, queue, payload } = this.job
    const reportUnawaited = (err: unknown) =>
      this.#host
        .logger()
        .error({ err, jobId: id, job: name }, 'A promise that the job did not await was rejected')
    const scope: Scope & Supervised = {
      reportUnawaited,
      container,
      request: undefined,
      instances: undefined,
      job: { id, name },
    }
    return scopes.run(scope, async () => {
      const envelope = JSON.parse(payload) as Envelope
      let run = async () => work((await unpack(envelope.data, classes)) as never, envelope)
      for (const [key, carrier] of extensions.carriers) {
        const inner = run
        run = () => carrier.restore(envelope.context?.[key], inner, { id, name, queue })
      }
      this.#host.beforeJob()
      await run()
      return envelope
    })
  }

  #context(batch: JobContext['batch']): JobContext {
    const { id, name, attempts, crashes } = this.job
    const signal = () => (this.#controller ??= new AbortController()).signal
    return {
      id,
      name,
      attempt: attempts + crashes + 1,
      batch,
      get signal() {
        return signal()
      },
      step: <T>(step: string, work: () => Awaitable<T>) => {
        this.#steps ??= new JobSteps(
          this.#host,
          this.job.steps,
          signal(),
          (steps) => this.#saveSteps(steps),
          (error) => this.#fail(error),
        )
        return this.#steps.run(step, work)
      },
      fail: (reason) => this.#fail(reason instanceof Error ? reason : new Error(reason)),
    }
  }

  /** The step's work is done, so this waits out an outage: to fail would have the next attempt do it again. */
  async #saveSteps(steps: string): Promise<void> {
    const { signal } = this.#controller!
    const { poll, lease } = this.#host.settings
    while (true) {
      signal.throwIfAborted()
      try {
        if (await this.#consumer.saveSteps(this.job.id, steps)) return
        this.lose()
      } catch (error) {
        if (!isOutage(error) || this.#hasEnded) throw error
        await sleep(Math.min(poll, lease / 4))
      }
    }
  }

  #fail(error: Error): never {
    this.#failure ??= error
    throw error
  }

  #abort(reason: Error): void {
    this.#controller ??= new AbortController()
    this.#controller.abort(reason)
  }

  #withinTimeout<T>(work: () => Promise<T>): Promise<T> {
    const { name, timeout } = this.definition
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        const problem = `The job '${name}' did not end within its timeout, ${timeout} ms. Raise that, or split the work.`
        const error = new EspalierError('E_JOB_TIMEOUT', problem)
        reject(error)
        this.#abort(error)
      }, timeout)
      work()
        .then(resolve, reject)
        .finally(() => clearTimeout(timer))
    })
  }

  async #tellClass(error: unknown): Promise<void> {
    const { type } = this.definition
    if (!type.prototype.failed || error instanceof MissingModel) return
    const tell = async (payload: never) => {
      await this.#host.container.make(type).failed!(payload, error)
    }
    await this.#withinTimeout(() => this.#inScope(tell)).catch((err: unknown) =>
      this.#host.logger().error({ err, jobId: this.job.id }, `${type.name}.failed() failed`),
    )
  }

  #report(err: unknown, retryIn: number | undefined): void {
    const { id, name, attempts } = this.job
    const details = { err, jobId: id, job: name, attempt: attempts + 1 }
    if (retryIn === undefined) this.#host.logger().error(details, `The job '${name}' has failed`)
    else this.#host.logger().warn(details, `The job '${name}' will be tried again in ${retryIn} ms`)
  }

  #crashedTooOften(): EspalierError {
    return new EspalierError(
      'E_JOB_CRASHED',
      `The job '${this.job.name}' has lost its worker ${this.job.crashes} times, so it may be what ends them. ` +
        `Look for an exit, an endless loop or a lack of memory, and then run queue:retry.`,
    )
  }
}
