import { ServiceProvider } from '../service-provider.js'

/** It is the last of the framework's providers, so a service's `dispose()` still has the database. */
export class ContainerProvider extends ServiceProvider {
  override shutdown(): Promise<void> {
    return this.$app.disposeInstances()
  }
}
