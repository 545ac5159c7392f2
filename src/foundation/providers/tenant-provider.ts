import { CacheHost } from '../../cache/cache-host.js'
import { Tenant } from '../../database/orm/tenants/tenant.js'
import { type Carrier, QueueExtensions } from '../../queue/queue-host.js'
import { ServiceProvider } from '../service-provider.js'

/** JSON has no bigint. */
type Carried = string | number | { bigint: string }

const tenantCarrier: Carrier = {
  capture(): Carried | undefined {
    const key = Tenant.current()
    return typeof key === 'bigint' ? { bigint: String(key) } : key
  },

  restore(value, work) {
    const key = value as Carried | undefined
    if (key !== undefined) Tenant.set(typeof key === 'object' ? BigInt(key.bigint) : key)
    return work()
  },
}

/** Takes the current tenant into jobs, and into the keys of the cache and the locks. */
export class TenantProvider extends ServiceProvider {
  override register(): void {
    this.$app.make(QueueExtensions).carriers.set('tenant', tenantCarrier)
    this.$app.make(CacheHost).namespace = () => Tenant.current()?.toString()
  }
}
