import { randomBytes } from 'node:crypto'
import { env } from '../container/env.js'
import type { HashingConfig } from '../crypto/hasher.js'
import type { DatabaseConfig } from '../database/connection/database-config.js'
import type { AppOptions } from '../foundation/app-options.js'
import type { Application } from '../foundation/application.js'
import type { MailConfig } from '../mail/mail-config.js'
import { EspalierError } from '../support/espalier-error.js'
import { throwawayConnections } from './throwaway-database.js'

const CHEAP_HASHING: HashingConfig = { argon: { memory: 64, time: 1, threads: 1 }, bcrypt: { rounds: 4 } }

function namesDriver(section: unknown): boolean {
  return Boolean((section as { driver?: string } | undefined)?.driver)
}

/** Points the application away from all that is real, except where the test's own settings say otherwise. */
export async function configureForTests(app: Application, given: AppOptions['config'] = {}): Promise<void> {
  const { config } = app
  if (app.isProduction || env('NODE_ENV', '') === 'production') {
    throw new EspalierError(
      'E_TEST_IN_PRODUCTION',
      `createTestApp() migrates and resets databases, so it does not run in production. Run the tests with NODE_ENV=test.`,
    )
  }
  const override = (section: Parameters<typeof config.resolve>[0], settings: object) =>
    config.resolve(section, (found) => ({ ...(found as object | undefined), ...settings }))

  if (!config.get('app.key')) override('app', { key: randomBytes(32).toString('base64url') })
  if (!given.hashing) override('hashing', CHEAP_HASHING)
  if (!given.session?.driver && !given.session?.store)
    override('session', { driver: 'memory', store: undefined })
  const mail = given.mail as MailConfig | undefined
  if (!mail?.driver && !mail?.url && !mail?.transport) config.forcedDrivers.mail = 'memory'
  if (!given.rateLimit?.store) override('rateLimit', { store: 'memory' })
  if (!namesDriver(given.cache)) config.forcedDrivers.cache = 'memory'
  if (!namesDriver(given.queue)) config.forcedDrivers.queue = 'database'

  const discovered = given.database?.connections
    ? undefined
    : config.get<DatabaseConfig | undefined>('database', undefined)
  if (discovered?.connections)
    override('database', { connections: await throwawayConnections(app, discovered.connections) })
}
