import type { DataSourceOptions, EntitySchema } from 'typeorm'
import { EspalierError } from '../../support/espalier-error.js'

export type DialectName = 'sqlite' | 'postgres' | 'mysql' | 'mariadb'

export type GetPassword = () => string | Promise<string>

export interface ServerAddress {
  url?: string
  /** A name, an IP address, or the path of a socket. */
  host?: string
  port?: number | string
  user?: string
  password?: string
  /** Gives the password of each new connection, for a token that expires. */
  getPassword?: GetPassword
  /** The database's name; for SQLite, its file or `:memory:`. */
  database?: string
  ssl?: boolean | object
}

interface PoolConfig {
  /** The most connections to hold open. Default 10. */
  max?: number
  /** Milliseconds to wait for a connection, or for SQLite's turn. Default 5,000. */
  acquireTimeout?: number
  /** Milliseconds after which an unused connection closes. Default 30,000. */
  idleTimeout?: number
}

/** What TypeORM takes under the same names. */
interface TypeOrmConfig extends Pick<
  DataSourceOptions,
  'namingStrategy' | 'invalidWhereValuesBehavior' | 'logging' | 'logger' | 'maxQueryExecutionTime'
> {
  /** `@Entity` classes and entity schemas. Models need no listing. */
  entities?: readonly (Function | EntitySchema)[]
  /** `@EventSubscriber` classes. */
  subscribers?: readonly Function[]
}

export interface ConnectionConfig extends ServerAddress, TypeOrmConfig {
  dialect: DialectName
  /** The package that opens SQLite. Default `better-sqlite3`. */
  client?: 'better-sqlite3' | 'sqlite3'
  /** How surely an SQLite commit is on the disk before it returns. Default `full`. */
  synchronous?: 'off' | 'normal' | 'full' | 'extra'
  pool?: PoolConfig
  /** Milliseconds after which the server cancels a statement. No limit by default. */
  statementTimeout?: number
  /** Set to false behind a PostgreSQL pooler that cannot keep named statements. */
  namedStatements?: boolean
  /** Servers that take reads. Each inherits what it does not state. */
  replicas?: ServerAddress[]
  /** Passed on to the client package. */
  options?: Record<string, unknown>
}

/** The settings of one server of a connection: its primary, or else the replica that is named here. */
export interface ServerConfig extends ConnectionConfig {
  replica?: ServerAddress
}

export function configError(problem: string): EspalierError {
  return new EspalierError('E_DATABASE_CONFIG', `The database configuration is wrong: ${problem}`)
}

export function poolSettings({ pool }: ConnectionConfig): Required<PoolConfig> {
  return {
    max: pool?.max ?? 10,
    acquireTimeout: pool?.acquireTimeout ?? 5_000,
    idleTimeout: pool?.idleTimeout ?? 30_000,
  }
}
