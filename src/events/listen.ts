import { serviceDecorator } from '../container/decorators.js'
import type { JobContext, JobOptions } from '../queue/job.js'
import { didYouMean } from '../support/did-you-mean.js'
import { EspalierError } from '../support/espalier-error.js'
import type { AbstractConstructor, Constructor } from '../support/types.js'

/** All but `queued` are for a queued listener. */
export interface ListenOptions extends JobOptions {
  /** Runs the listener as a job, which exists only if the open transaction commits. */
  queued?: boolean
  /** The name that the queue stores. By default `listener:` and the name of the class. */
  name?: string
}

export type EventClass<Event extends object = object> = AbstractConstructor<Event>

export interface EventListener<Event = never> {
  /** Only a queued listener is given a job. */
  handle: (event: Event, job: JobContext) => unknown
  /** Runs once a queued listener has failed for good. */
  failed?: (event: Event, error: unknown) => unknown
}

export type ListenerClass = Constructor<EventListener>

export interface Subscription {
  event: EventClass
  options: ListenOptions
}

const JOB_OPTIONS = ['name', 'attempts', 'backoff', 'timeout', 'queue', 'priority']
const subscriptions = new WeakMap<object, Subscription[]>()

export function invalidListener(problem: string): EspalierError {
  return new EspalierError('E_INVALID_LISTENER', problem)
}

export function checkEventClass(event: unknown, owner: string): void {
  if (typeof event === 'function' && event.prototype) return
  throw invalidListener(
    `${owner} listens to ${String(event)}, which is no class. Pass the event's class, and check that the two files do not import each other.`,
  )
}

function checkOptions(options: ListenOptions, owner: string): void {
  for (const name of Object.keys(options)) {
    if (name === 'queued') continue
    if (!JOB_OPTIONS.includes(name)) {
      const known = ['queued', ...JOB_OPTIONS]
      throw invalidListener(
        `@Listen of ${owner} has no option '${name}'.${didYouMean(name, known)} It takes ${known.join(', ')}.`,
      )
    }
    if (!options.queued) {
      throw invalidListener(
        `The option '${name}' of ${owner} is for a job. Add queued: true, or take it out.`,
      )
    }
  }
}

/**
 * Marks a class as a listener to an event and its subclasses. A class may listen to several.
 *
 * ```ts
 * @Listen(OrderPaid, { queued: true })
 * export class SendReceipt {
 *   handle(event: OrderPaid) {}
 * }
 * ```
 */
export function Listen<Event extends object>(
  event: EventClass<Event>,
  options: ListenOptions = {},
): (target: Constructor<EventListener<NoInfer<Event>>>) => void {
  return serviceDecorator((type) => {
    checkEventClass(event, type.name)
    checkOptions(options, type.name)
    subscriptions.set(type, [{ event, options }, ...subscriptionsOf(type)])
  })
}

export function subscriptionsOf(type: unknown): Subscription[] {
  return subscriptions.get(type as object) ?? []
}
