import { EmailVerification } from '../../auth/accounts/email-verification.js'
import { Passwords } from '../../auth/accounts/password-resets.js'
import { AuthContext } from '../../auth/auth-context.js'
import { Auth } from '../../auth/auth-facade.js'
import { AccessGate, Gate } from '../../auth/authorization/gate.js'
import { RateLimiter } from '../../auth/throttling/rate-limiter.js'
import { Cache } from '../../cache/cache-manager.js'
import { Lock } from '../../cache/lock-manager.js'
import { Logger } from '../../container/logger.js'
import { Hash } from '../../crypto/hasher.js'
import { DB } from '../../database/connection/db.js'
import { Tenant } from '../../database/orm/tenants/tenant.js'
import { Events } from '../../events/event-dispatcher.js'
import { HttpContext } from '../../http/http-context.js'
import { Request } from '../../http/request/request.js'
import { Response } from '../../http/response/response.js'
import { Route } from '../../http/routing/router.js'
import { Mail } from '../../mail/mailer.js'
import { Queue } from '../../queue/queue-manager.js'
import { HttpSession } from '../../session/http-session.js'
import { Session } from '../../session/session-facade.js'
import { Storage } from '../../storage/storage-manager.js'
import { Validator } from '../../validation/validator.js'
import { listQuery } from '../lists/list-query.js'

/** Nothing is known of these but that they leave their arguments as they are. */
const SERVICES = [
  Cache,
  EmailVerification,
  Events,
  Hash,
  Logger,
  Mail,
  Passwords,
  Queue,
  RateLimiter,
  Route,
  Storage,
]

/** What the API description knows by its identity, and so does not read. */
export const FRAMEWORK_PARTS: ReadonlyMap<unknown, string> = new Map<unknown, string>([
  [HttpContext, 'context'],
  [Request, 'request'],
  [Response, 'response'],
  [Auth, 'auth'],
  [AuthContext, 'auth'],
  [Gate, 'gate'],
  [AccessGate, 'gate'],
  [Session, 'session'],
  [HttpSession, 'session'],
  [DB, 'DB'],
  [Lock, 'Lock'],
  [Tenant, 'Tenant'],
  [Validator, 'Validator'],
  [listQuery, 'listQuery'],
  ...SERVICES.map((service) => [service, 'service'] as const),
])
