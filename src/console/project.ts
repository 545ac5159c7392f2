import { join } from 'node:path'
import { Container } from '../container/container.js'
import { loadEnv } from '../container/env-file.js'
import { openContainer } from '../container/scope.js'
import { Hasher } from '../crypto/hasher.js'
import type { DatabaseConfig } from '../database/connection/database-config.js'
import { DatabaseManager } from '../database/connection/database-manager.js'
import { AttributeHasher } from '../database/orm/casts/hashing.js'
import { EspalierError } from '../support/espalier-error.js'
import { findModule, importModule } from '../support/modules.js'

/** The database settings of the project in a folder, read after its `.env`. It connects to nothing. */
export async function findDatabase(root: string = process.cwd()): Promise<DatabaseManager | undefined> {
  loadEnv(root)
  const file = findModule(join(root, 'ormconfig')) ?? findModule(join(root, 'elegant.config'))
  if (!file) return undefined
  const { default: config } = await importModule(file)
  if (!config)
    throw new EspalierError(
      'E_DATABASE_CONFIG',
      `${file} has no default export. Export the settings as default.`,
    )
  return new DatabaseManager(config as DatabaseConfig, { root })
}

/** Runs a command's work with the project's database behind `DB`, `Schema` and the models. */
export async function withDatabase<T>(work: (database: DatabaseManager) => Promise<T>): Promise<T> {
  const database = await findDatabase()
  if (!database) {
    const problem = `There is no ormconfig.ts or elegant.config.js in ${process.cwd()}. Run the command in the project's folder.`
    throw new EspalierError('E_NO_DATABASE', problem)
  }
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
