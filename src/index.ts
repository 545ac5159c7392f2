export * from './crypto/index.js'
export * from './database/index.js'
export * from './storage/index.js'
export * from './validation/index.js'
