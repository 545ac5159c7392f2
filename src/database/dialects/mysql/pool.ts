import type { Socket } from 'node:net'
import type mysql from 'mysql2'
import { requireOptional } from '../../../support/optional-package.js'
import { type Address, readAddress } from '../address.js'
import { poolSettings, type ServerConfig } from '../connection-config.js'
import { AcquireTimeout, noteConnected, type Pool, type Session } from '../pool.js'
import { loadTypeOrm } from '../typeorm.js'
import { PreparedStatements } from './prepared-statements.js'
import { MysqlSession } from './session.js'
import { setUpSql, warnOfDroppedModes } from './session-settings.js'
import { transportOptions } from './transport.js'
import { readParameters } from './url-parameters.js'

type MysqlPool = Pool & { isMariaDb: boolean; statements: PreparedStatements }

function ignore(): void {}

/** The client package, making pools whose connections are set up before their first statement. */
function clientPackage(config: ServerConfig, statements: PreparedStatements) {
  const driver = requireOptional<typeof mysql>('mysql2', 'A MySQL or MariaDB connection')
  const sql = setUpSql(config)

  function setUp(client: mysql.PoolConnection): void {
    noteConnected(client)
    const { stream } = client as unknown as { stream: Socket }
    stream.on('close', () => statements.noteTaken(client))
    client.on('error', ignore)
    client.query(sql, (error) => {
      // Unlike the client's own destroy(), this fails the statements that are waiting, and with the reason.
      if (error) stream.destroy(error)
    })
  }

  return {
    createPool: (options: mysql.PoolOptions) =>
      driver
        .createPool(options)
        .on('connection', setUp)
        .on('acquire', (client) => statements.noteTaken(client))
        .on('release', (client) => statements.noteIdle(client)),
  }
}

/** mysql2 would wait for a free connection for ever. */
function within(milliseconds: number, arriving: Promise<Session>): Promise<Session> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(new AcquireTimeout())
      arriving.then((late) => late.release(), ignore)
    }, milliseconds)
    const settle =
      <T>(pass: (outcome: T) => void) =>
      (outcome: T) => {
        clearTimeout(timer)
        pass(outcome)
      }
    arriving.then(settle(resolve), settle(reject))
  })
}

async function openAt(address: Address, config: ServerConfig): Promise<MysqlPool> {
  const statements = new PreparedStatements()
  const { max, acquireTimeout, idleTimeout } = poolSettings(config)
  const dataSource = new (loadTypeOrm().DataSource)({
    type: config.dialect as 'mysql' | 'mariadb',
    driver: clientPackage(config, statements),
    host: address.host,
    port: address.port,
    username: address.user,
    database: address.database,
    poolSize: max,
    connectTimeout: acquireTimeout,
    timezone: 'Z',
    // mysql2 would read the year 50 as 1950, and a zero date as a day of 1899.
    dateStrings: true,
    trace: false,
    extra: {
      jsonStrings: true,
      // The server allows 16,382 across all of its connections.
      maxPreparedStatements: 100,
      // mysql2 closes idle connections only when this is below the pool's size.
      maxIdle: Math.max(max - 1, 1),
      idleTimeout,
      ...transportOptions(address, config.options),
    },
  })
  await dataSource.initialize()
  const [server] = await dataSource
    .query<{ version: string; modes: string }[]>('select version() as version, @@global.sql_mode as modes')
    .catch(async (error: unknown) => {
      await dataSource.destroy()
      throw error
    })
  warnOfDroppedModes(server!.modes)

  async function connect(): Promise<Session> {
    const runner = dataSource.driver.createQueryRunner('master')
    return new MysqlSession(runner, (await runner.connect()) as mysql.PoolConnection, statements)
  }
  return {
    isMariaDb: server!.version.includes('MariaDB'),
    statements,
    dataSource,
    acquire: () => within(acquireTimeout, connect()),
    close: () => dataSource.destroy(),
  }
}

export async function open(config: ServerConfig): Promise<MysqlPool> {
  const address = readAddress(config, readParameters)
  try {
    return await openAt(address, config)
  } catch (error) {
    const lacksTls = (error as mysql.QueryError).code === 'HANDSHAKE_NO_SSL_SUPPORT'
    if (lacksTls && address.ssl && address.ssl.isOptional) return openAt({ ...address, ssl: false }, config)
    throw error
  }
}
