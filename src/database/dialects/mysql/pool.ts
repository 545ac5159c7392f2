import type mysql from 'mysql2'
import { requireOptional } from '../../../support/optional-package.js'
import { type ConnectionConfig, poolSettings } from '../connection-config.js'
import { AcquireTimeout, type Pool, type Session } from '../pool.js'
import { loadTypeOrm } from '../typeorm.js'
import { MysqlSession } from './session.js'

const SETTINGS = `set time_zone = '+00:00', sql_mode = concat_ws(',', nullif(@@sql_mode, ''), 'STRICT_ALL_TABLES')`

function ignore(): void {}

/** Each server runs only its own kind of comment. MySQL cancels nothing but a SELECT, so its waits for locks are limited too. */
function timeLimits(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000)
  const waits = `innodb_lock_wait_timeout = ${seconds}, lock_wait_timeout = ${seconds}`
  return `/*M! , max_statement_time = ${milliseconds / 1000} */ /*!80000 , max_execution_time = ${Math.ceil(milliseconds)}, ${waits} */`
}

/** The client package, making pools whose connections work in UTC and refuse to cut a value. */
function clientPackage({ statementTimeout }: ConnectionConfig) {
  const driver = requireOptional<typeof mysql>('mysql2', 'A MySQL or MariaDB connection')
  const limits = statementTimeout ? timeLimits(statementTimeout) : ''

  return {
    createPool: (options: mysql.PoolOptions) =>
      driver.createPool(options).on('connection', (client) => {
        client.on('error', ignore)
        client.query(`${SETTINGS} ${limits}`, (error) => error && client.destroy())
      }),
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

export async function open(config: ConnectionConfig): Promise<Pool & { isMariaDb: boolean }> {
  const { max, acquireTimeout, idleTimeout } = poolSettings(config)
  const dataSource = new (loadTypeOrm().DataSource)({
    type: config.dialect as 'mysql' | 'mariadb',
    driver: clientPackage(config),
    url: config.url,
    host: config.host,
    port: config.port === undefined ? undefined : Number(config.port),
    username: config.user,
    password: config.password,
    database: config.database,
    ssl: config.ssl === true ? {} : config.ssl || undefined,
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
      ...config.options,
    },
  })
  await dataSource.initialize()
  const [server] = await dataSource
    .query<{ version: string }[]>('select version() as version')
    .catch(async (error: unknown) => {
      await dataSource.destroy()
      throw error
    })

  async function connect(): Promise<Session> {
    const runner = dataSource.driver.createQueryRunner('master')
    return new MysqlSession(runner, (await runner.connect()) as mysql.PoolConnection)
  }
  return {
    isMariaDb: server!.version.includes('MariaDB'),
    dataSource,
    acquire: () => within(acquireTimeout, connect()),
    close: () => dataSource.destroy(),
  }
}
