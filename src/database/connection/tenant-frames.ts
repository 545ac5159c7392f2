import { AsyncLocalStorage } from 'node:async_hooks'
import type { Scope } from '../../container/scope.js'

export type TenantKey = string | number | bigint

/** Stands for every tenant, inside `Tenant.across`. */
export const ACROSS: unique symbol = Symbol('across')

/** A call of `run` or `across`. It does not reach into a request or a job that begins inside it. */
export interface Frame {
  scope: Scope | undefined
  tenant: TenantKey | typeof ACROSS
}

export const frames: AsyncLocalStorage<Frame> = new AsyncLocalStorage()

/** Keeps a callback inside the running `Tenant.run` or `Tenant.across`, which may have ended by the time it is called. */
export function keepingTenant<T>(callback: () => T): () => T {
  const frame = frames.getStore()
  if (!frame) return callback
  const kept = { ...frame }
  return () => frames.run(kept, callback)
}
