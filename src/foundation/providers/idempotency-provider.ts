import { Clock } from '../../container/clock.js'
import { DatabaseManager } from '../../database/connection/database-manager.js'
import { Tenant } from '../../database/orm/tenants/tenant.js'
import type { HttpContext } from '../../http/http-context.js'
import { MiddlewareRegistry } from '../../http/middleware/middleware-registry.js'
import { resolveIdempotencyConfig } from '../../idempotency/idempotency-config.js'
import { Idempotent, KeyOwners } from '../../idempotency/idempotent.js'
import { KeyStore } from '../../idempotency/key-store.js'
import { EspalierError } from '../../support/espalier-error.js'
import { isSectionFor, Pruning } from '../pruning.js'
import { ServiceProvider } from '../service-provider.js'

/** Where no guard has named a user, the credentials stand for one, so that nobody gets another's answer. */
async function ownerOf({ auth, exchange }: HttpContext): Promise<unknown> {
  const guard = auth.guard()
  const id = await guard.id()
  const owner = id === null ? ['guest', exchange.req.headers.authorization] : ['user', guard.name, String(id)]
  const tenant = Tenant.current()
  return tenant === undefined ? owner : [...owner, String(tenant)]
}

export class IdempotencyProvider extends ServiceProvider {
  override register(): void {
    const app = this.$app
    app.instance(KeyOwners, { of: ownerOf })
    app.singleton(KeyStore, () => {
      if (!app.bound(DatabaseManager))
        throw new EspalierError(
          'E_NO_DATABASE',
          'Idempotency keys are kept in a database. Add one in ormconfig.ts.',
        )
      const settings = app.addConfig('idempotency', resolveIdempotencyConfig)
      const database = app.make(DatabaseManager)
      return new KeyStore(
        database.connection(settings.connection ?? database.config.default),
        settings,
        app.make(Clock),
      )
    })
    app.make(MiddlewareRegistry).provide(Idempotent)
  }

  override boot(): void {
    const app = this.$app
    app.make(Pruning).add('idempotency keys', async () => {
      const isOurs = isSectionFor(resolveIdempotencyConfig, app.config.get('idempotency', undefined))
      if (isOurs && app.bound(DatabaseManager)) await app.make(KeyStore).prune()
    })
  }
}
