import { DatabaseManager } from '../database/connection/database-manager.js'
import { CookiePolicy } from '../http/cookies/cookie-policy.js'
import { EncryptCookies } from '../http/cookies/encrypt-cookies.js'
import { HTTP_CONFIG, type HttpConfig } from '../http/http-config.js'
import { ConvertEmptyStringsToNull, TrimStrings } from '../http/input/normalize-input.js'
import { LogRequests } from '../http/middleware/log-requests.js'
import { MiddlewareRegistry } from '../http/middleware/middleware-registry.js'
import type { MiddlewareReference, ResolvedMiddleware } from '../http/middleware/types.js'
import { ValidateSignature } from '../http/middleware/validate-signature.js'
import { TrustHosts } from '../http/trust/trust-hosts.js'
import { TrustProxies } from '../http/trust/trust-proxies.js'
import { isSubclass } from '../support/types.js'
import type { Application } from './application.js'
import { maintenanceMode } from './maintenance/maintenance-mode.js'
import { readYourWrites } from './read-your-writes.js'
import { Versioned } from './versioned.js'

export const BUILT_IN_MIDDLEWARE = [
  ConvertEmptyStringsToNull,
  EncryptCookies,
  TrimStrings,
  TrustHosts,
  TrustProxies,
  ValidateSignature,
  Versioned,
]

/** A subclass's exceptions hold from the first request on, whichever route that is for. */
export function declarePlainCookies(app: Application): void {
  for (const type of app.classes.filter((each) => isSubclass(each, EncryptCookies)))
    app.make(type).declareTo(app.make(CookiePolicy))
}

export function maintenanceMiddleware(app: Application): MiddlewareReference[] {
  const { except } = app.make<HttpConfig>(HTTP_CONFIG).maintenance
  return app.layout.hasRoot ? [maintenanceMode(app.path(), except)] : []
}

function replicaMiddleware(app: Application, config: HttpConfig): MiddlewareReference[] {
  const database = app.bound(DatabaseManager) ? app.make(DatabaseManager) : undefined
  return database?.hasReplicas ? [readYourWrites(database, config.readYourWrites)] : []
}

/** `http.middleware`, between the middleware that a setting or a subclass switches on and maintenance mode. */
export function globalMiddleware(app: Application, config: HttpConfig): ResolvedMiddleware[] {
  const ifWanted = <T extends typeof TrustHosts | typeof TrustProxies>(base: T, setting: unknown): T[] => {
    const own = [...app.additions.classes, ...app.ownClasses, ...config.middleware].findLast((type) =>
      isSubclass<object>(type, base),
    )
    return own ? [own as T] : setting === undefined ? [] : [base]
  }
  const proxies = ifWanted(TrustProxies, config.trustProxies.at)
  // A mistyped address stops the start, and not each request.
  for (const type of proxies) app.run(() => app.make(type).declareTo(app.express))

  const references: MiddlewareReference[] = [
    ...(app.config.get('log.requests') ? [LogRequests] : []),
    ...proxies,
    ...ifWanted(TrustHosts, config.trustHosts.at),
    ...replicaMiddleware(app, config),
    ...config.middleware,
    ...maintenanceMiddleware(app),
  ]
  return app.make(MiddlewareRegistry).expand(references, 'http.middleware')
}
