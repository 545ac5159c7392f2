import { Logger } from '../../container/logger.js'
import { QueueExtensions } from '../../queue/queue-host.js'
import { detached } from '../../support/detached.js'
import { Pruning } from '../pruning.js'
import { ServiceProvider } from '../service-provider.js'

/** Prunes beside the scheduler. It is no job, so it does not depend on which queues a worker takes. */
export class PruningProvider extends ServiceProvider {
  readonly #pruning = new Pruning(() => this.$app.make(Logger))

  override register(): void {
    this.$app.instance(Pruning, this.#pruning)
  }

  override boot(): void {
    const app = this.$app
    app.make(QueueExtensions).companions.push((signal) => this.#pruning.keepUp(signal))
    // A server starts no worker for an application that has no jobs.
    if (app.config.get<unknown>('queue.workInServer', false) === true)
      app.onListening(() => this.#pruneInServer())
  }

  #pruneInServer(): void {
    const closing = new AbortController()
    const pruning = detached(() => this.$app.run(() => this.#pruning.keepUp(closing.signal)))
    this.$app.onShutdown('Pruning', () => {
      closing.abort()
      return pruning
    })
  }
}
