export type { IdempotencyConfig } from './idempotency-config.js'
