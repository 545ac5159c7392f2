import { createHash } from 'node:crypto'
import { keyMakers } from '../database/orm/model/keys.js'
import { type Duration, milliseconds } from '../support/duration.js'
import {
  checkedName,
  checkedNumber,
  checkedPriority,
  checkOptionNames,
  invalidJob,
  type JobDefinition,
} from './job.js'
import { checkSize, pack } from './payload.js'
import type { Envelope, NewJob } from './queue-driver.js'

export interface DispatchOptions {
  /** How long to wait before it may start, or the time from which it may. */
  delay?: Duration | Date
  queue?: string
  priority?: number
  /** While a job of the same class with this key waits or runs, no second is dispatched. */
  unique?: string
  /** At most `max` jobs with this key, of any class, run at once. By default that is one. */
  limit?: { key: string; max?: number }
}

/** What the dispatching code adds to a job. */
export interface Origin {
  now: number
  maxPayload: number
  context: Record<string, unknown> | undefined
}

/** Of any text, one that every engine indexes and compares exactly. */
function digest(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex')
}

function checkedKey(key: unknown, option: string): string {
  if (typeof key === 'string' && key !== '') return key
  throw invalidJob(`${option} must be text that is not empty, such as 'invoice:7'.`)
}

/** A job with its payload, for a chain or a batch. `Queue.job()` makes one. */
export class PendingJob {
  /** @internal */
  constructor(
    /** @internal */
    readonly definition: JobDefinition,
    /** @internal */
    readonly payload: unknown,
    /** @internal */
    readonly options: DispatchOptions,
  ) {
    checkOptionNames('A dispatch', options, ['delay', 'queue', 'priority', 'unique', 'limit'])
  }

  /** @internal */
  prepare({ now, maxPayload, context }: Origin, links: Pick<Envelope, 'batch'> = {}): NewJob {
    const { definition, options } = this
    const { name } = definition
    const { delay = 0, queue = definition.queue, priority = definition.priority, unique, limit } = options
    const data = pack(this.payload, `The payload of '${name}'`)
    checkSize(JSON.stringify(data), `The payload of '${name}'`, maxPayload)

    const job: NewJob = {
      id: keyMakers.uuid!(),
      name,
      queue: checkedName(queue, 'queue'),
      priority: checkedPriority(priority),
      delay: milliseconds(delay instanceof Date ? Math.max(delay.getTime() - now, 0) : delay, 'The delay'),
      payload: JSON.stringify({ v: 1, data, context, ...links } satisfies Envelope),
    }
    // One tenant's job is no duplicate of another's. A limit is shared, as it may stand for an outside service.
    const apart = context?.tenant === undefined ? [] : [context.tenant]
    if (unique !== undefined) job.uniqueKey = digest(name, checkedKey(unique, 'unique'), ...apart)
    if (limit !== undefined) {
      job.limitKey = digest(checkedKey(limit?.key, 'limit.key'))
      job.limit = checkedNumber(limit.max ?? 1, 'limit.max', 1, 1000)
    }
    return job
  }
}
