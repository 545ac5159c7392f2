import { resolve } from 'node:path'
import { createFacade } from '../container/facade.js'
import { didYouMean } from '../support/did-you-mean.js'
import { Drivers } from '../support/drivers.js'
import { EspalierError } from '../support/espalier-error.js'
import type { Awaitable } from '../support/types.js'
import type { DiskDriver } from './disk-driver.js'
import { Disk, type Mount } from './disk.js'
import {
  baseUrlOf,
  checkDisk,
  DEFAULT_DISKS,
  type DiskConfig,
  requiredSetting,
  type S3DiskConfig,
  type StorageConfig,
} from './storage-config.js'

type DiskFactory = (config: DiskConfig) => Awaitable<DiskDriver>

class NamedDisk extends Disk {
  constructor(protected readonly mount: () => Mount) {
    super()
  }
}

/** An application's disks. Used as a disk itself, it is the default one. */
export class StorageManager extends Disk {
  readonly #default: string
  readonly #configs: Map<string, DiskConfig>
  readonly #factories: Drivers<DiskFactory>
  readonly #drivers = new Map<DiskConfig, Promise<DiskDriver>>()

  /** @param root What a local disk's relative `root` starts from. */
  constructor(config: StorageConfig = {}, root: string = process.cwd()) {
    super()
    this.#default = config.default ?? 'local'
    this.#configs = new Map(Object.entries({ ...DEFAULT_DISKS, ...config.disks }))
    for (const [name, disk] of this.#configs) checkDisk(name, disk)
    this.#factories = new Drivers<DiskFactory>('disk driver', {
      async local(disk) {
        const { LocalDriver } = await import('./local-driver.js')
        return new LocalDriver(resolve(root, requiredSetting(disk, 'root')))
      },
      async s3(disk) {
        const { createS3Driver } = await import('./s3-driver.js')
        return createS3Driver(disk as S3DiskConfig)
      },
    })
  }

  disk(name: string = this.#default): Disk {
    this.#configOf(name)
    return new NamedDisk(() => this.mount(name))
  }

  /** Adds a driver that a disk's configuration can name. */
  extend(driver: string, factory: DiskFactory): void {
    this.#factories.extend(driver, factory)
  }

  /** @internal Keeps a disk's files in a local folder, also for those who already hold the disk. Returns the undo. */
  redirect(folder: string, name: string = this.#default): () => void {
    const original = this.#configOf(name)
    this.#configs.set(name, { driver: 'local', root: folder, url: baseUrlOf(original) })
    return () => void this.#configs.set(name, original)
  }

  /** @internal A local disk's folder, as it is now: a test may have redirected it. */
  folderOf(name: string): string {
    return this.#configOf(name).root as string
  }

  /** Closes the connections that disks have opened. */
  async close(): Promise<void> {
    const drivers = await Promise.allSettled(this.#drivers.values())
    this.#drivers.clear()
    for (const driver of drivers) if (driver.status === 'fulfilled') await driver.value.close?.()
  }

  /** @internal */
  protected mount(name: string = this.#default): Mount {
    const config = this.#configOf(name)
    return { name, url: baseUrlOf(config), driver: () => this.#driverFor(config) }
  }

  #configOf(name: string): DiskConfig {
    const config = this.#configs.get(name)
    if (config) return config
    throw new EspalierError(
      'E_UNKNOWN_DISK',
      `There is no disk named '${name}'.${didYouMean(name, this.#configs.keys())} Add it to config/storage.ts.`,
    )
  }

  async #driverFor(config: DiskConfig): Promise<DiskDriver> {
    if (!this.#drivers.has(config)) {
      this.#drivers.set(config, Promise.resolve(this.#factories.get(config.driver)(config)))
    }
    try {
      return await this.#drivers.get(config)!
    } catch (error) {
      this.#drivers.delete(config)
      throw error
    }
  }
}

export const Storage: StorageManager = createFacade('Storage', StorageManager)
