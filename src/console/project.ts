import { join } from 'node:path'
import { Container } from '../container/container.js'
import { loadEnv } from '../container/env-file.js'
import { openContainer } from '../container/scope.js'
import { Hasher } from '../crypto/hasher.js'
import type { DatabaseConfig } from '../database/connection/database-config.js'
import { DatabaseManager } from '../database/connection/database-manager.js'
import { AttributeHasher } from '../database/orm/casts/hashing.js'
import type { Application } from '../foundation/application.js'
import type { Registered } from '../foundation/create-app.js'
import { EspalierError } from '../support/espalier-error.js'
import { findModule, importModule } from '../support/modules.js'
import type { Awaitable } from '../support/types.js'
import {
  applicationCode,
  applicationPath,
  applicationRoot,
  hasApplication,
  requireApplicationRoot,
} from './application-root.js'

const DATABASE_FILES = ['ormconfig', 'elegant.config']

/** The project's database settings, read after its `.env`. It starts no application, and connects to nothing. */
async function findDatabase(): Promise<DatabaseManager | undefined> {
  const [root, names] = hasApplication()
    ? [applicationRoot(), ['config/database', ...DATABASE_FILES]]
    : [process.cwd(), DATABASE_FILES]
  loadEnv(applicationRoot())
  const file = names.map((name) => findModule(join(root, name))).find(Boolean)
  if (!file) return undefined
  const { default: config } = await importModule(file)
  if (!config)
    throw new EspalierError(
      'E_DATABASE_CONFIG',
      `${file} has no default export. Export the settings as default.`,
    )
  return new DatabaseManager(config as DatabaseConfig, { root })
}

/** The folders of the project's own migrations. A new one is written to the first. */
export async function migrationFolders(): Promise<[string, ...string[]]> {
  return (await findDatabase())?.config.migrations.directories ?? [applicationPath('database/migrations')]
}

export async function seederFolder(): Promise<string> {
  return (await findDatabase())?.config.seeders.directory ?? applicationPath('database/seeders')
}

/** Loads the project's application, as far as its providers' `register()`. The caller closes it. */
export async function registerApplication({ silent = false } = {}): Promise<Registered<Application>> {
  requireApplicationRoot()
  const { Application } = await import('../foundation/application.js')
  const { register } = await import('../foundation/create-app.js')
  // Standard output is the command's own, and may be piped into another program.
  const log = { stream: process.stderr, level: silent ? ('silent' as const) : undefined }
  return register(Application, { root: applicationCode(), config: { log } })
}

/** Starts the project's application, runs a command's work in it, and closes it. */
export async function withApplication<T>(
  work: (app: Application) => Awaitable<T>,
  { silent = false } = {},
): Promise<T> {
  const app = await (await registerApplication({ silent })).boot()
  try {
    return await app.run(() => work(app))
  } finally {
    await app.close()
  }
}

function noDatabase(): EspalierError {
  const problem = `There is no ormconfig.ts or elegant.config.js in ${process.cwd()}. Run the command in the project's folder.`
  return new EspalierError('E_NO_DATABASE', problem)
}

/**
 * Runs a command's work with the project's database behind `DB`, `Schema` and the models.
 * Where there is an application it is started, so that what its providers set up holds here too.
 */
export async function withDatabase<T>(
  work: (database: DatabaseManager, app?: Application) => Promise<T>,
): Promise<T> {
  if (!hasApplication()) return withDatabaseAlone(work)
  return withApplication((app) =>
    app.bound(DatabaseManager) ? work(app.make(DatabaseManager), app) : Promise.reject(noDatabase()),
  )
}

/** The same, and starts no application. */
export async function withDatabaseAlone<T>(work: (database: DatabaseManager) => Promise<T>): Promise<T> {
  const database = await findDatabase()
  if (!database) throw noDatabase()
  const close = openContainer(
    new Container().instance(DatabaseManager, database).singleton(AttributeHasher, () => new Hasher({})),
  )
  try {
    return await work(database)
  } finally {
    close()
    await database.close()
  }
}
