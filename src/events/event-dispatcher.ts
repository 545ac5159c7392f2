import type { Container } from '../container/container.js'
import { createFacade } from '../container/facade.js'
import type { JobContext, JobDefinition } from '../queue/job.js'
import { EspalierError } from '../support/espalier-error.js'
import { isPlainObject } from '../support/types.js'
import {
  checkEventClass,
  type EventClass,
  invalidListener,
  type ListenerClass,
  subscriptionsOf,
} from './listen.js'
import { QueuedListener } from './queued-listener.js'

interface Receiver {
  /** It hears an event once, however many of these the event is. */
  events: EventClass[]
  receive(event: object): unknown
}

/** An application's listeners. */
export class EventDispatcher {
  /** @internal Set by the test kit. An event for which it gives true reaches no listener. */
  holdBack: ((event: object) => boolean) | undefined
  readonly #container: Container
  /** Replaced on each change, so that a dispatch under way keeps its list. */
  #receivers: Receiver[] = []

  /** @internal */
  constructor(container: Container) {
    this.#container = container
  }

  /**
   * Runs the event's listeners one after the other, and dispatches the queued ones. One that throws stops the rest.
   *
   * ```ts
   * await Events.dispatch(new OrderPaid(order))
   * ```
   */
  async dispatch(event: object): Promise<void> {
    if (typeof event !== 'object' || event === null || isPlainObject(event) || event instanceof Promise) {
      throw new EspalierError(
        'E_UNKNOWN_EVENT',
        'Listeners are chosen by the class of an event, so pass an instance: Events.dispatch(new OrderPaid(order)).',
      )
    }
    if (this.holdBack?.(event)) return
    for (const receiver of this.#receivers) {
      if (receiver.events.some((type) => event instanceof type)) await receiver.receive(event)
    }
  }

  /** Adds a function as a listener, and gives a function that takes it away again. */
  listen<Event extends object>(event: EventClass<Event>, listener: (event: Event) => unknown): () => void {
    checkEventClass(event, 'Events.listen()')
    if (typeof listener !== 'function') throw invalidListener('Give Events.listen() a function to call.')
    const receiver: Receiver = { events: [event], receive: (each) => listener(each as Event) }
    this.#add(receiver)
    return () => {
      this.#receivers = this.#receivers.filter((other) => other !== receiver)
    }
  }

  /** @internal Adds the listeners among these classes, and gives the jobs of the queued ones. */
  addListeners(classes: readonly unknown[]): JobDefinition[] {
    const listeners = classes.filter((type) => subscriptionsOf(type).length > 0) as ListenerClass[]
    return listeners.flatMap((type) => this.#addListener(type, classes) ?? [])
  }

  #addListener(type: ListenerClass, classes: readonly unknown[]): JobDefinition | undefined {
    if (typeof type.prototype.handle !== 'function') {
      throw invalidListener(`The listener ${type.name} has no handle() method. Add one.`)
    }
    const queued = subscriptionsOf(type).filter(({ options }) => options.queued)
    const direct = subscriptionsOf(type).filter(({ options }) => !options.queued)
    if (direct.length > 0) {
      this.#add({
        events: direct.map(({ event }) => event),
        receive: (event) =>
          this.#container.make(type).handle(event as never, undefined as unknown as JobContext),
      })
    }
    if (queued.length === 0) return undefined

    const listener = new QueuedListener(this.#container, type, queued, classes)
    this.#add({ events: queued.map(({ event }) => event), receive: (event) => listener.dispatch(event) })
    return listener.job
  }

  #add(receiver: Receiver): void {
    this.#receivers = [...this.#receivers, receiver]
  }
}

export const Events: EventDispatcher = createFacade('Events', EventDispatcher)
