export type Engine = 'postgres' | 'mariadb' | 'mysql' | 'sqlite'

/** The database that the harness has filled for this contender. For SQLite, the URL is a path. */
export const ENGINE = process.env.DATABASE_ENGINE as Engine
export const DATABASE_URL = process.env.DATABASE_URL!
export const ARTICLES = 10_000

/** Espalier's `database` settings. */
export function databaseConfig(dialect: Engine = ENGINE, url: string = DATABASE_URL) {
  return {
    default: 'main',
    connections: { main: dialect === 'sqlite' ? { dialect, database: url } : { dialect, url } },
  }
}
