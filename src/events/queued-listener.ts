import { isDeepStrictEqual } from 'node:util'
import type { Container } from '../container/container.js'
import { defineJob, type JobContext, type JobDefinition } from '../queue/job.js'
import { PendingJob } from '../queue/pending-job.js'
import { QueueManager } from '../queue/queue-manager.js'
import { EspalierError } from '../support/espalier-error.js'
import { isSubclass } from '../support/types.js'
import { type EventClass, invalidListener, type ListenerClass, type Subscription } from './listen.js'

/** An event as a job's payload. */
interface StoredEvent {
  /** The name of its class. */
  event: string
  fields: object
}

/** The job that runs one listener, for any of the events that it takes from the queue. */
export class QueuedListener {
  readonly job: JobDefinition
  readonly #container: Container
  readonly #type: ListenerClass
  readonly #events = new Map<string, EventClass>()

  /** @param classes Where to look for subclasses of the events. */
  constructor(
    container: Container,
    type: ListenerClass,
    queued: Subscription[],
    classes: readonly unknown[],
  ) {
    this.#container = container
    this.#type = type
    const { options } = queued[0]!
    if (!queued.every((other) => isDeepStrictEqual(other.options, options))) {
      throw invalidListener(`${type.name} is one job, so give each of its queued @Listen the same options.`)
    }
    for (const { event } of queued) {
      const subclasses = classes.filter((each) => isSubclass(each, event)) as EventClass[]
      for (const each of [event, ...subclasses]) this.#addEvent(each)
    }
    const { queued: _queued, name = `listener:${type.name}`, ...jobOptions } = options
    this.job = defineJob(name, this.#jobClass(), jobOptions)
  }

  async dispatch(event: object): Promise<void> {
    const { name } = event.constructor
    if (this.#events.get(name) !== event.constructor) throw this.#unknownEvent(name)
    const payload: StoredEvent = { event: name, fields: { ...event } }
    await this.#container.make(QueueManager).send(new PendingJob(this.job, payload, {}))
  }

  #addEvent(event: EventClass): void {
    const rival = this.#events.get(event.name)
    if (rival && rival !== event) {
      throw invalidListener(
        `${this.#type.name} takes two events named ${event.name}, and the queue stores only the name. Rename one.`,
      )
    }
    this.#events.set(event.name, event)
  }

  #jobClass(): JobDefinition['type'] {
    const listener = () => this.#container.make(this.#type)
    const restore = (stored: StoredEvent) => this.#restore(stored) as never
    class ListenerJob {
      handle(stored: StoredEvent, job: JobContext): unknown {
        return listener().handle(restore(stored), job)
      }

      failed(stored: StoredEvent, error: unknown): unknown {
        return listener().failed?.(restore(stored), error)
      }
    }
    return Object.defineProperty(ListenerJob, 'name', { value: this.#type.name })
  }

  /** The event's constructor does not run again. */
  #restore({ event, fields }: StoredEvent): object {
    const type = this.#events.get(event)
    if (!type) throw this.#unknownEvent(event)
    return Object.create(type.prototype as object, Object.getOwnPropertyDescriptors(fields)) as object
  }

  #unknownEvent(name: string): EspalierError {
    return new EspalierError(
      'E_UNKNOWN_EVENT',
      `A worker cannot find the class ${name} for the queued listener ${this.#type.name}. ` +
        `Export it from a file in app/, or add @Listen(${name}, { queued: true }).`,
    )
  }
}
