import { invalidSetting, resolveSettings } from '../container/settings.js'
import { type Duration, milliseconds } from '../support/duration.js'

/** What config/idempotency.ts may say. */
export interface IdempotencyConfig {
  /** The connection of the table, which should be the one that the actions write to. By default the default one. */
  connection?: string
  /** Default `idempotency_keys`. */
  table?: string
  /** How long a key is remembered. Default a day. */
  lifetime?: Duration
  /** How long after its server has died a key is free again. Default 15 seconds. */
  lease?: Duration
}

export interface IdempotencySettings {
  connection: string | undefined
  table: string
  lifetime: number
  lease: number
}

const DEFAULTS = { connection: undefined, table: 'idempotency_keys', lifetime: undefined, lease: undefined }

export function resolveIdempotencyConfig(given: unknown): IdempotencySettings {
  const { connection, table, ...times } = resolveSettings<IdempotencyConfig>('idempotency', DEFAULTS, given)
  const lifetime = milliseconds(times.lifetime ?? '1d', 'The setting idempotency.lifetime')
  const lease = milliseconds(times.lease ?? '15s', 'The setting idempotency.lease')
  if (lease < 100 || lease > 86_400_000)
    throw invalidSetting('idempotency.lease', 'must be from 100 ms to a day.')
  return { connection, table: table!, lifetime, lease }
}
