import type { DatabaseConfig } from '../../database/connection/database-config.js'
import { DatabaseManager } from '../../database/connection/database-manager.js'
import { activateEntityClasses } from '../../database/orm/data-source.js'
import { ServiceProvider } from '../service-provider.js'

export class DatabaseProvider extends ServiceProvider {
  #database: DatabaseManager | undefined

  override register(): void {
    const config = this.$app.config.get<DatabaseConfig | undefined>('database', undefined)
    if (!config) return
    this.#database = new DatabaseManager(config, this.$app.layout)
    this.#database.classes = this.$app.classes
    this.$app.instance(DatabaseManager, this.#database)
  }

  override boot(): void {
    if (this.#database) activateEntityClasses(this.#database)
  }

  override async shutdown(): Promise<void> {
    await this.#database?.close()
  }
}
