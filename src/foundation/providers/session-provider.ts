import { AsyncLocalStorage } from 'node:async_hooks'
import { Encrypter } from '../../crypto/encrypter.js'
import { currentDatabase } from '../../database/connection/current-database.js'
import { HttpContext } from '../../http/http-context.js'
import { MiddlewareRegistry } from '../../http/middleware/middleware-registry.js'
import { RedisConnection } from '../../redis/redis-connection.js'
import { HttpSession } from '../../session/http-session.js'
import { StartSession } from '../../session/middleware/start-session.js'
import { VerifyCsrfToken } from '../../session/middleware/verify-csrf-token.js'
import {
  checkHostCookies,
  lifetimeOf,
  resolveCsrfConfig,
  resolveSessionConfig,
  type SessionConfig,
} from '../../session/session-config.js'
import { SessionCookies } from '../../session/session-cookies.js'
import { IdSigner } from '../../session/session-id.js'
import { SessionManager } from '../../session/session-manager.js'
import { DatabaseStore } from '../../session/stores/database-store.js'
import { FileStore } from '../../session/stores/file-store.js'
import { MemcachedClient } from '../../session/stores/memcached-client.js'
import { MemcachedStore } from '../../session/stores/memcached-store.js'
import { MemoryStore } from '../../session/stores/memory-store.js'
import { RedisStore } from '../../session/stores/redis-store.js'
import type { Store } from '../../session/stores/store.js'
import { temporaryFolder } from '../../session/stores/temporary-folder.js'
import { escapeHtml } from '../../support/escape-html.js'
import { html } from '../../view/html.js'
import { Views } from '../../view/views.js'
import { Pruning } from '../pruning.js'
import { ServiceProvider } from '../service-provider.js'

HttpContext.definePart('session', HttpSession)

export class SessionProvider extends ServiceProvider {
  override register(): void {
    const app = this.$app
    const config = app.config.resolve('session', resolveSessionConfig)
    const csrf = app.config.resolve('csrf', resolveCsrfConfig)
    checkHostCookies(config, csrf)
    const folder = app.path(config.files ?? 'storage/sessions')

    app.instance(SessionManager, new SessionManager(app, config, folder, this.#drivers(config, folder)))
    app.singleton(SessionCookies, () => new SessionCookies(new IdSigner(this.#secrets()), config, csrf))
    app.scoped(HttpSession, () => new HttpSession(config.cookie))
    app.make(MiddlewareRegistry).provide(StartSession, VerifyCsrfToken)
  }

  override boot(): void {
    const { session } = this.$app
    // Other stores drop sessions themselves, or are on the disk of the server that collects them.
    if (session.config.driver === 'database' && !session.config.store) {
      this.$app.make(Pruning).add('sessions', () => session.collect())
    }

    const views = this.$app.make(Views)
    // An error page shares its layout with pages that have a session, and may have none.
    const tokenOf = (context: HttpContext): string =>
      context.response.exception && !context.exchange.session ? '' : context.session.token()
    views.requestHelper('csrfToken', (context) => () => tokenOf(context))
    views.requestHelper(
      'csrfField',
      (context) => () =>
        html(
          `<input type="hidden" name="_token" value="${escapeHtml(tokenOf(context))}" autocomplete="off">`,
        ),
    )
  }

  override shutdown(): Promise<void> {
    return this.$app.session.close()
  }

  #drivers(config: SessionConfig, folder: string): Record<string, () => Store> {
    const app = this.$app
    // No transaction is open while providers register.
    const detach = AsyncLocalStorage.snapshot()
    return {
      file: () => new FileStore(config.files || app.layout.hasRoot ? folder : temporaryFolder()),
      memory: () => new MemoryStore(),
      database: () =>
        new DatabaseStore(
          detach(currentDatabase).connection(config.connection),
          config.table,
          lifetimeOf(config),
          detach,
        ),
      redis: () => new RedisStore(app.make(RedisConnection), config.prefix),
      memcached: () =>
        new MemcachedStore(new MemcachedClient(config.memcached, config.timeout), config.prefix),
    }
  }

  #secrets(): string[] {
    const { config } = this.$app
    // With no key, the encrypter makes one up, or refuses in production.
    const key = config.get('app.key') || this.$app.make(Encrypter).sign('', 'session')
    return [key, ...config.get('app.previousKeys')]
  }
}
