import { EventDispatcher } from '../../events/event-dispatcher.js'
import { QueueExtensions } from '../../queue/queue-host.js'
import { ServiceProvider } from '../service-provider.js'

/** It boots before the queue's provider, which checks the jobs of queued listeners with the others. */
export class EventProvider extends ServiceProvider {
  readonly #events = new EventDispatcher(this.$app)

  override register(): void {
    this.$app.instance(EventDispatcher, this.#events)
  }

  override boot(): void {
    const app = this.$app
    app.make(QueueExtensions).jobs.push(...this.#events.addListeners(app.classes))
  }
}
