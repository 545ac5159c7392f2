import type pg from 'pg'
import { requireOptional } from '../../../support/optional-package.js'
import { type ConnectionConfig, poolSettings } from '../connection-config.js'
import { AcquireTimeout, type Pool } from '../pool.js'
import { loadTypeOrm } from '../typeorm.js'
import { PostgresSession } from './session.js'
import { codecFor, typeParsers } from './values.js'

function ignore(): void {}

export async function open(config: ConnectionConfig): Promise<Pool> {
  const driver = requireOptional<typeof pg>('pg', 'A PostgreSQL connection')
  const { max, acquireTimeout, idleTimeout } = poolSettings(config)
  const types = (config.options?.types as pg.CustomTypesConfig | undefined) ?? typeParsers(driver)
  const codec = codecFor(types)
  const setUp = [`set time zone 'UTC'`, `set datestyle = 'ISO'`]
  if (config.statementTimeout) setUp.push(`set statement_timeout = ${config.statementTimeout}`)

  const dataSource = new (loadTypeOrm().DataSource)({
    type: 'postgres',
    driver,
    nativeDriver: false,
    url: config.url,
    host: config.host,
    port: config.port === undefined ? undefined : Number(config.port),
    username: config.user,
    password: config.password,
    database: config.database,
    ssl: config.ssl,
    poolSize: max,
    connectTimeoutMS: acquireTimeout,
    installExtensions: false,
    // The pool drops an idle connection that fails, and opens another when one is needed.
    poolErrorHandler: ignore,
    extra: {
      types,
      idleTimeoutMillis: idleTimeout,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      verify(client: pg.Client, done: (error?: Error) => void) {
        client.on('error', ignore)
        client.query(setUp.join('; '), (error) => done(error))
      },
      ...config.options,
      // A session has its connection to itself, so there is nothing to pipeline.
      pipeline: false,
    },
  })
  await dataSource.initialize()

  return {
    dataSource,
    async acquire() {
      const runner = dataSource.driver.createQueryRunner('master')
      try {
        return new PostgresSession(
          runner,
          (await runner.connect()) as pg.Client,
          codec,
          config.namedStatements ?? true,
        )
      } catch (error) {
        throw (error as Error).message === 'timeout exceeded when trying to connect'
          ? new AcquireTimeout()
          : error
      }
    },
    close: () => dataSource.destroy(),
  }
}
