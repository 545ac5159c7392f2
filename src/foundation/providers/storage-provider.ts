import { resolveSettings } from '../../container/settings.js'
import { StaticFiles } from '../../http/server/static-files.js'
import { DEFAULT_DISKS, type DiskConfig, type StorageConfig } from '../../storage/storage-config.js'
import { StorageManager } from '../../storage/storage-manager.js'
import { ServiceProvider } from '../service-provider.js'

const DEFAULTS: StorageConfig = { default: 'local', disks: {} }

export class StorageProvider extends ServiceProvider {
  #storage: StorageManager | undefined

  override register(): void {
    const app = this.$app
    const config = app.config.resolve('storage', (given) => resolveSettings('storage', DEFAULTS, given))
    app.instance(StorageManager, (this.#storage = new StorageManager(config, app.path())))
  }

  /** Serves each local disk whose `url` is a path of this application. */
  override boot(): void {
    const app = this.$app
    const disks: Record<string, DiskConfig> = {
      ...(app.layout.hasRoot && DEFAULT_DISKS),
      ...app.config.get('storage').disks,
    }
    for (const [name, { driver, root, url = '' }] of Object.entries(disks)) {
      if (driver !== 'local' || typeof root !== 'string' || !/^\/(?!\/)/.test(url)) continue
      app.make(StaticFiles).add({
        prefix: url.replace(/\/$/, ''),
        get directory() {
          return app.path(app.make(StorageManager).folderOf(name))
        },
        uploads: true,
      })
    }
  }

  override async shutdown(): Promise<void> {
    await this.#storage?.close()
  }
}
