import { serviceDecorator } from '../container/decorators.js'
import { didYouMean } from '../support/did-you-mean.js'
import { type Duration, LONGEST_TIMER, milliseconds } from '../support/duration.js'
import { EspalierError } from '../support/espalier-error.js'
import type { Awaitable, Constructor } from '../support/types.js'

/** What a running job knows of itself. */
export interface JobContext {
  readonly id: string
  readonly name: string
  /** 1 for the first run. A run that lost its worker counts too. */
  readonly attempt: number
  /** Aborted when the job runs out of time, or when another worker has taken it over. */
  readonly signal: AbortSignal
  /** In a batch's final job: how many jobs the batch had, and how many of them failed. */
  readonly batch?: { total: number; failed: number }
  /**
   * Runs one part of the job and stores its result. A later attempt gets that result, and does not run it again.
   *
   * ```ts
   * const path = await job.step('render', () => pdfs.render(invoice))
   * ```
   */
  step<T>(name: string, work: () => Awaitable<T>): Promise<T>
  /** Ends the job as failed, whatever attempts it has left. */
  fail(reason: string | Error): never
}

export interface JobOptions {
  /** How often to run it in all while it throws. Default 1. */
  attempts?: number
  /** The wait before each further attempt. The last of a list repeats. Default none. */
  backoff?: Duration | Duration[]
  /** How long one attempt may take. Default one minute. */
  timeout?: Duration
  /** Default `default`. */
  queue?: string
  /** Within a queue, a higher one goes first. Default 0. */
  priority?: number
}

export interface JobHandler {
  handle(payload: never, job: JobContext): unknown
  /** Runs once the job has failed for good. */
  failed?(payload: never, error: unknown): unknown
}

export type JobClass = Constructor<JobHandler>

export type PayloadOf<Type extends JobClass> =
  Parameters<InstanceType<Type>['handle']> extends []
    ? undefined
    : Parameters<InstanceType<Type>['handle']>[0]

export interface JobDefinition {
  name: string
  type: JobClass
  attempts: number
  backoff: number[]
  timeout: number
  queue: string
  priority: number
}

const definitions = new WeakMap<object, JobDefinition>()

export function invalidJob(problem: string): EspalierError {
  return new EspalierError('E_INVALID_JOB', problem)
}

export function checkOptionNames(owner: string, options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name))
  if (unknown) {
    throw invalidJob(
      `${owner} has no option '${unknown}'.${didYouMean(unknown, [...known])} It takes ${known.join(', ')}.`,
    )
  }
}

export function checkedName(name: unknown, kind: 'job' | 'queue'): string {
  if (typeof name === 'string' && /^[\w.:/-]{1,100}$/.test(name)) return name
  throw invalidJob(
    `'${String(name)}' cannot name a ${kind}. Use up to 100 letters, digits and the signs . : / _ -`,
  )
}

export function checkedNumber(value: number, name: string, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value
  throw invalidJob(`${name} is ${String(value)}. Give a whole number from ${least} to ${most}.`)
}

export function checkedPriority(priority: number): number {
  return checkedNumber(priority, 'The priority', -1000, 1000)
}

export function defineJob(name: string, type: JobClass, options: JobOptions): JobDefinition {
  checkOptionNames(`The job '${name}'`, options, ['attempts', 'backoff', 'timeout', 'queue', 'priority'])
  const { attempts = 1, backoff = 0, timeout = '1m', queue = 'default', priority = 0 } = options
  const limit = milliseconds(timeout, `The timeout of '${name}'`)
  return {
    name: checkedName(name, 'job'),
    type,
    attempts: checkedNumber(attempts, `The number of attempts of '${name}'`, 1, 100),
    backoff: [backoff].flat().map((wait) => milliseconds(wait, `The backoff of '${name}'`)),
    timeout: checkedNumber(limit, `The timeout of '${name}', in milliseconds,`, 1, LONGEST_TIMER),
    queue: checkedName(queue, 'queue'),
    priority: checkedPriority(priority),
  }
}

/**
 * Marks a class as a job. The name is what the queue stores, so the class may move or be renamed.
 *
 * ```ts
 * @Job('invoices.send', { attempts: 5, backoff: ['10s', '1m'] })
 * export class SendInvoice {
 *   async handle({ invoice }: { invoice: Invoice }) {}
 * }
 * ```
 */
export function Job(name: string, options: JobOptions = {}): (target: JobClass) => void {
  return serviceDecorator((type) => definitions.set(type, defineJob(name, type as JobClass, options)))
}

export function declaredJob(type: unknown): JobDefinition | undefined {
  return definitions.get(type as object)
}
