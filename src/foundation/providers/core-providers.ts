import type { ProviderClass } from '../service-provider.js'
import { AccountsProvider } from './accounts-provider.js'
import { AuthProvider } from './auth-provider.js'
import { AuthorizationProvider } from './authorization-provider.js'
import { CacheProvider } from './cache-provider.js'
import { ContainerProvider } from './container-provider.js'
import { CryptoProvider } from './crypto-provider.js'
import { DatabaseProvider } from './database-provider.js'
import { EventProvider } from './event-provider.js'
import { HttpProvider } from './http-provider.js'
import { IdempotencyProvider } from './idempotency-provider.js'
import { InspectorProvider } from './inspector-provider.js'
import { LogProvider } from './log-provider.js'
import { MailProvider } from './mail-provider.js'
import { OpenApiProvider } from './openapi-provider.js'
import { PruningProvider } from './pruning-provider.js'
import { QueueProvider } from './queue-provider.js'
import { RateLimitProvider } from './rate-limit-provider.js'
import { RedisProvider } from './redis-provider.js'
import { SessionProvider } from './session-provider.js'
import { StorageProvider } from './storage-provider.js'
import { TenantProvider } from './tenant-provider.js'
import { TracingProvider } from './tracing-provider.js'
import { ValidationProvider } from './validation-provider.js'
import { ViewProvider } from './view-provider.js'

/** These run before an application's own providers, and shut down after them. */
export const CORE_PROVIDERS: ProviderClass[] = [
  LogProvider,
  CryptoProvider,
  DatabaseProvider,
  RedisProvider,
  StorageProvider,
  CacheProvider,
  EventProvider,
  QueueProvider,
  TenantProvider,
  TracingProvider,
  PruningProvider,
  ValidationProvider,
  HttpProvider,
  ViewProvider,
  SessionProvider,
  AuthProvider,
  AuthorizationProvider,
  RateLimitProvider,
  MailProvider,
  AccountsProvider,
  IdempotencyProvider,
  OpenApiProvider,
  InspectorProvider,
  ContainerProvider,
]
