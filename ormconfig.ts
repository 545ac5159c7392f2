import { join } from 'node:path'
import { type ConnectionConfig, type DatabaseConfig, env } from 'espalier'

const root = join(import.meta.dirname, 'sample-app')
const url = env.optional('DATABASE_URL')

const main: ConnectionConfig = url
  ? {
      dialect: url.startsWith('postgres') ? 'postgres' : 'mysql',
      url,
      pool: { max: env.number('DATABASE_POOL_MAX', 10) },
    }
  : { dialect: 'sqlite', database: env('DATABASE_FILE', join(root, 'storage/conduit.sqlite')) }

export default {
  default: 'main',
  connections: { main },
  migrations: { directory: join(root, 'database/migrations') },
  seeders: { directory: join(root, 'database/seeders') },
} satisfies DatabaseConfig
