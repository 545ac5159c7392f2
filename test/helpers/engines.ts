import { randomBytes } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import mysql from 'mysql2/promise'
import pg from 'pg'

type Server = 'postgres' | 'mariadb' | 'mysql'

export interface ScratchDatabase {
  /** One entry of `connections`. */
  connection: {
    dialect: 'sqlite' | Server
    database?: string
    url?: string
    client?: 'sqlite3'
    synchronous?: 'off'
  }
  /** A whole database configuration, with that connection as `main`. */
  config: { default: 'main'; connections: { main: ScratchDatabase['connection'] } }
  drop(): Promise<void>
}

export interface Engine {
  name: string
  /** The SQL that it speaks. MariaDB speaks `mysql`. */
  dialect: 'sqlite' | 'postgres' | 'mysql'
  /** Makes an empty database of its own. A server that is named but cannot be reached fails here. */
  scratch(): Promise<ScratchDatabase>
}

function scratchDatabase(
  connection: ScratchDatabase['connection'],
  drop: () => Promise<void>,
): ScratchDatabase {
  return { connection, config: { default: 'main', connections: { main: connection } }, drop }
}

function sqlite(name: string, options: { client?: 'sqlite3' } = {}): Engine {
  return {
    name,
    dialect: 'sqlite',
    async scratch() {
      const folder = await mkdtemp(join(tmpdir(), 'espalier-'))
      const connection = {
        dialect: 'sqlite' as const,
        database: join(folder, 'test.sqlite'),
        synchronous: 'off' as const,
        ...options,
      }
      return scratchDatabase(connection, () => rm(folder, { recursive: true, force: true }))
    },
  }
}

const administer = {
  async postgres(url: string, sql: string) {
    const client = new pg.Client(url)
    await client.connect()
    await client.query(sql).finally(() => client.end())
  },
  async mysql(url: string, sql: string) {
    const client = await mysql.createConnection(url)
    await client.query(sql).finally(() => client.end())
  },
}

function server(name: string, kind: Server, serverUrl: string | undefined): Engine[] {
  if (!serverUrl) return []
  const dialect = kind === 'postgres' ? kind : 'mysql'
  const scratch = async () => {
    const database = `espalier_${randomBytes(6).toString('hex')}`
    await administer[dialect](
      serverUrl,
      `CREATE DATABASE ${database}${dialect === 'mysql' ? ' CHARACTER SET utf8mb4' : ''}`,
    )
    const url = new URL(serverUrl)
    url.pathname = database
    const drop = `DROP DATABASE ${database}${dialect === 'postgres' ? ' WITH (FORCE)' : ''}`
    return scratchDatabase({ dialect: kind, url: url.href }, () => administer[dialect](serverUrl, drop))
  }
  return [{ name, dialect, scratch }]
}

/** SQLite, and each server that the environment names. */
export const engines: Engine[] = [
  sqlite('SQLite'),
  ...server('PostgreSQL', 'postgres', process.env.TEST_POSTGRES_URL),
  ...server('MariaDB', 'mariadb', process.env.TEST_MARIADB_URL),
  ...server('MySQL', 'mysql', process.env.TEST_MYSQL_URL),
]

export const enginesAndClients: Engine[] = [
  ...engines,
  sqlite('SQLite through sqlite3', { client: 'sqlite3' }),
]
