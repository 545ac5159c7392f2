export type { CacheConfig } from './cache-config.js'
export { Cache, CacheManager } from './cache-manager.js'
export { Lock, LockManager, type LockOptions } from './lock-manager.js'
