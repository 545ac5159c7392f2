import { Logger } from '../../container/logger.js'
import { DatabaseManager } from '../../database/connection/database-manager.js'
import { RedisConnection } from '../../redis/redis-connection.js'
import { withDeadline } from '../../support/deadline.js'
import { messageOf } from '../../support/espalier-error.js'
import type { Application } from '../application.js'
import type { HealthCheck, HealthConfig } from './health-config.js'

/** Why each failing check failed, by its name. */
type Failures = Record<string, string>

/** The servers that ordinary requests need. A replica is not among them, as reads fall back to the primary. */
function builtInChecks(app: Application): HealthConfig['checks'] {
  const redis = app.make(RedisConnection)
  const { driver, store } = app.session.config
  const sessions = store ? 'own' : driver
  const needsRedis = redis.used || sessions === 'redis' || app.config.get('rateLimit.store') === 'redis'
  return {
    database: app.bound(DatabaseManager) && (() => app.make(DatabaseManager).connection().ping()),
    redis: needsRedis && (() => redis.ping()),
    session: !['file', 'memory', 'redis'].includes(sessions) && (() => app.session.repository.ping()),
  }
}

/** Finds out whether an application can serve requests. */
export class Readiness {
  readonly #app: Application
  readonly #config: HealthConfig
  #running: Promise<Failures> | undefined

  constructor(app: Application, config: HealthConfig) {
    this.#app = app
    this.#config = config
  }

  /** Probes that arrive together share one round of checks, so that they cannot fill the pool. */
  async failures(): Promise<Failures> {
    if (this.#app.isClosing) return { application: 'The application is shutting down.' }
    return (this.#running ??= this.#checkAll().finally(() => (this.#running = undefined)))
  }

  async #checkAll(): Promise<Failures> {
    const failures: Failures = {}
    const checks = Object.entries({
      ...builtInChecks(this.#app),
      ...Object.fromEntries(this.#app.additions.readinessChecks),
      ...this.#config.checks,
    })
    await Promise.all(
      checks.map(async ([name, check]) => {
        try {
          if (check) await this.#run(check)
        } catch (error) {
          failures[name] = messageOf(error)
          this.#app.make(Logger).warn({ err: error }, `The readiness check '${name}' failed`)
        }
      }),
    )
    return failures
  }

  async #run(check: HealthCheck): Promise<void> {
    const { timeout } = this.#config
    const late = (): Error => new Error(`No answer within health.timeout, ${timeout} ms.`)
    if ((await withDeadline(timeout, Promise.resolve(check()), late)) === false)
      throw new Error('The check gave false.')
  }
}
