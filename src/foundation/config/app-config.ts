import type { AuthConfig } from '../../auth/auth-config.js'
import type { RateLimitConfig } from '../../auth/throttling/counters.js'
import type { Settings } from '../../container/settings.js'
import type { HashingConfig } from '../../crypto/hasher.js'
import type { DatabaseConfig } from '../../database/connection/database-config.js'
import type { HttpConfig } from '../../http/http-config.js'
import type { OpenApiConfig } from '../../openapi/openapi-config.js'
import type { RedisConfig } from '../../redis/redis-config.js'
import type { CsrfConfig, SessionConfig } from '../../session/session-config.js'
import type { StorageConfig } from '../../storage/storage-config.js'
import type { ViewConfig } from '../../view/views.js'
import type { HealthConfig } from '../health/health-config.js'
import type { AppSettings } from './app-settings.js'
import type { LogSettings } from './log-settings.js'

/** The sections of the configuration, one for each file in config/. Add yours by declaration merging. */
export interface AppConfig {
  app: Settings<AppSettings>
  auth: AuthConfig
  csrf: Settings<CsrfConfig>
  database: DatabaseConfig
  hashing: HashingConfig
  health: Partial<HealthConfig>
  http: Settings<HttpConfig>
  log: Settings<LogSettings>
  openapi: Settings<OpenApiConfig>
  rateLimit: Settings<RateLimitConfig>
  redis: Settings<RedisConfig>
  session: Settings<SessionConfig>
  storage: StorageConfig
  view: Settings<ViewConfig>
}

export const BUILT_IN_SECTIONS: readonly string[] = [
  'app',
  'auth',
  'csrf',
  'database',
  'hashing',
  'health',
  'http',
  'log',
  'openapi',
  'rateLimit',
  'redis',
  'session',
  'storage',
  'view',
] satisfies (keyof AppConfig)[]
