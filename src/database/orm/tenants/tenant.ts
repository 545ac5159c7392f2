import { inspect } from 'node:util'
import { type Scope, scopes } from '../../../container/scope.js'
import { EspalierError } from '../../../support/espalier-error.js'
import type { Awaitable } from '../../../support/types.js'
import { ACROSS, type Frame, frames, type TenantKey } from '../../connection/tenant-frames.js'

export { ACROSS, type TenantKey }

const tenantsOfScopes = new WeakMap<Scope, TenantKey>()

function currentFrame(): Frame | undefined {
  const frame = frames.getStore()
  return frame?.scope === scopes.getStore() ? frame : undefined
}

export function currentTenant(): TenantKey | typeof ACROSS | undefined {
  const scope = scopes.getStore()
  return currentFrame()?.tenant ?? (scope && tenantsOfScopes.get(scope))
}

function checked(key: unknown): TenantKey {
  if (typeof key === 'bigint' || Number.isSafeInteger(key) || (typeof key === 'string' && key !== ''))
    return key as TenantKey
  const given = typeof key === 'object' && key !== null ? 'an object' : inspect(key)
  throw new EspalierError(
    'E_NO_TENANT',
    `A tenant's key is a whole number or text, such as team.id, but ${given} was given.`,
  )
}

interface Tenants {
  /**
   * Sets the tenant for the rest of this request, job or command, and for the jobs that it dispatches.
   * Inside `run` or `across`, it lasts until that ends.
   * @example Tenant.set(user.team_id)
   */
  set(key: TenantKey): void
  /**
   * Runs the work as this tenant.
   * @example await Tenant.run(team.id, () => Invoice.count())
   */
  run<T>(key: TenantKey, work: () => Awaitable<T>): Promise<T>
  /** Runs the work with the rows of every tenant. Nothing else lifts `$tenant`. */
  across<T>(work: () => Awaitable<T>): Promise<T>
  /** Undefined when no tenant is set, and inside `across`. */
  current(): TenantKey | undefined
}

/** Says whose rows the models with `$tenant` read and write. */
export const Tenant: Tenants = {
  set(key) {
    const [tenant, frame, scope] = [checked(key), currentFrame(), scopes.getStore()]
    if (frame) frame.tenant = tenant
    else if (scope) tenantsOfScopes.set(scope, tenant)
    else {
      throw new EspalierError(
        'E_NO_TENANT',
        'Tenant.set() needs a request, a job or a command to last for. Elsewhere, use Tenant.run(key, work).',
      )
    }
  },

  async run(key, work) {
    return frames.run({ scope: scopes.getStore(), tenant: checked(key) }, async () => work())
  },

  across(work) {
    return frames.run({ scope: scopes.getStore(), tenant: ACROSS }, async () => work())
  },

  current() {
    const tenant = currentTenant()
    return tenant === ACROSS ? undefined : tenant
  },
}
