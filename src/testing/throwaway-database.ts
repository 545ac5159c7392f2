import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import { DatabaseManager } from '../database/connection/database-manager.js'
import type { ConnectionConfig } from '../database/dialects/connection-config.js'
import { withDatabase } from '../database/dialects/database-url.js'
import { dialects } from '../database/dialects/registry.js'
import type { Application } from '../foundation/application.js'
import { EspalierError, messageOf } from '../support/espalier-error.js'
import { temporaryFolder } from './temporary-folder.js'

export function hasAddress({ url, host, database }: ConnectionConfig): boolean {
  return Boolean(url || host || database)
}

/** The same server, and another database. Nothing is left that could still name the real one. */
function pointedAt(database: string, real: ConnectionConfig): ConnectionConfig {
  const { replicas: _replicas, ...config } = real
  const { database: _named, connectionString: _url, uri: _uri, ...options } = config.options ?? {}
  // Nothing in a throwaway database has to outlast a power cut.
  if (config.dialect === 'sqlite') return { ...config, options, database, synchronous: 'off' }
  return { ...config, options, database, url: config.url && withDatabase(config.url, database) }
}

async function administer(config: ConnectionConfig, statement: string): Promise<void> {
  const manager = new DatabaseManager({ connections: { server: config } })
  await manager.raw(statement).finally(() => manager.close())
}

/** Gives its name, or for SQLite its file. */
async function createThrowaway(
  app: Application,
  connection: string,
  config: ConnectionConfig,
): Promise<string> {
  const name = `espalier_test_${randomBytes(8).toString('hex')}`
  const snapshots = await dialects[config.dialect]?.().loadSnapshots()
  const sibling = snapshots?.sibling?.(name)
  if (!sibling) {
    const folder = temporaryFolder()
    app.onShutdown('createTestApp', folder.remove)
    return join(folder.path, 'test.sqlite')
  }
  try {
    await administer(pointedAt(sibling.maintenance, config), sibling.create)
  } catch (cause) {
    throw new EspalierError(
      'E_NO_TEST_DATABASE',
      `Tests never use the database of the connection '${connection}', and a throwaway one could not be made on its ` +
        `server (${messageOf(cause)}). Let that user create databases, or name one in createTestApp({ config: { database } }).`,
      { cause },
    )
  }
  app.onShutdown('createTestApp', () => administer(pointedAt(sibling.maintenance, config), sibling.drop))
  return name
}

/** Gives each connection an empty database of the same engine, which goes when the application closes. */
export async function throwawayConnections(
  app: Application,
  connections: Record<string, ConnectionConfig>,
): Promise<Record<string, ConnectionConfig>> {
  const made = new Map<string, string>()
  const replaced = { ...connections }
  for (const [name, config] of Object.entries(connections)) {
    if (!hasAddress(config)) continue
    // Connections that share a database go on sharing one.
    const address =
      config.database === ':memory:'
        ? name
        : JSON.stringify([config.url, config.host, config.port, config.database])
    const database = made.get(address) ?? (await createThrowaway(app, name, config))
    made.set(address, database)
    replaced[name] = pointedAt(database, config)
  }
  return replaced
}
