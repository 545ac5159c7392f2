import { Logger } from '../../container/logger.js'
import { QueueExtensions } from '../../queue/queue-host.js'
import { Pruning } from '../pruning.js'
import { ServiceProvider } from '../service-provider.js'

/** Prunes beside the scheduler. It is no job, so it does not depend on which queues a worker takes. */
export class PruningProvider extends ServiceProvider {
  readonly #pruning = new Pruning(() => this.$app.make(Logger))

  override register(): void {
    this.$app.instance(Pruning, this.#pruning)
  }

  override boot(): void {
    this.$app.make(QueueExtensions).companions.push((signal) => this.#pruning.keepUp(signal))
  }
}
