export interface Engine {
  title: string
  /** The client package. */
  driver: string
  /** Where a server usually is, up to the database's name. */
  address?: string
}

export const ENGINES = {
  sqlite: { title: 'SQLite', driver: 'better-sqlite3' },
  postgres: { title: 'PostgreSQL', driver: 'pg', address: 'postgres://postgres@127.0.0.1:5432/' },
  mysql: { title: 'MySQL', driver: 'mysql2', address: 'mysql://root@127.0.0.1:3306/' },
  mariadb: { title: 'MariaDB', driver: 'mysql2', address: 'mysql://root@127.0.0.1:3306/' },
} satisfies Record<string, Engine>

export type Dialect = keyof typeof ENGINES
