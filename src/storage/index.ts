export type { DiskDriver } from './disk-driver.js'
export type { Disk } from './disk.js'
export { Storage, StorageManager } from './storage-manager.js'
