import type pg from 'pg'
import { requireOptional } from '../../../support/optional-package.js'
import { readAddress, type Tls } from '../address.js'
import { poolSettings, type ServerConfig } from '../connection-config.js'
import { AcquireTimeout, noteConnected, type Pool } from '../pool.js'
import { loadTypeOrm } from '../typeorm.js'
import { requiringChannelBinding } from './channel-binding.js'
import { codecFor } from './codec.js'
import { RowTap } from './row-tap.js'
import { PostgresSession, type Shared } from './session.js'
import { SideConnection } from './side-connection.js'
import { readParameters } from './url-parameters.js'
import { typeParsers } from './values.js'

const POOL_TIMEOUT = 'timeout exceeded when trying to connect'

/** What decides how SQL is read and how values are printed. A server, a database or a role may have other defaults. */
const SESSION_SETTINGS = [
  `timezone = 'UTC'`,
  `datestyle = 'ISO'`,
  `intervalstyle = 'postgres'`,
  'extra_float_digits = 1',
  `bytea_output = 'hex'`,
  'standard_conforming_strings = on',
  'array_nulls = on',
  'transform_null_equals = off',
  'quote_all_identifiers = off',
]

function ignore(): void {}

function setUpSql({ statementTimeout }: ServerConfig): string {
  const limits = statementTimeout ? [`statement_timeout = ${statementTimeout}`] : []
  return [...SESSION_SETTINGS, ...limits].map((setting) => `set ${setting}`).join('; ')
}

export async function open(config: ServerConfig): Promise<Pool> {
  const driver = requireOptional<typeof pg>('pg', 'A PostgreSQL connection')
  const { max, acquireTimeout, idleTimeout } = poolSettings(config)
  const address = readAddress(config, readParameters)
  const { channelBinding = 'disable', ...urlOptions } = address.options
  const types = (config.options?.types as pg.CustomTypesConfig | undefined) ?? typeParsers(driver)

  const dataSource = new (loadTypeOrm().DataSource)({
    type: 'postgres',
    driver,
    nativeDriver: false,
    host: address.host,
    port: address.port,
    username: address.user,
    password: address.password as string | undefined,
    database: address.database,
    // Older releases of pg would check the certificate of an IP address against `localhost`.
    ssl: typeof address.ssl === 'object' ? ({ host: address.host, ...address.ssl } as Tls) : address.ssl,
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
      enableChannelBinding: channelBinding !== 'disable',
      ...(channelBinding === 'require' && { Client: requiringChannelBinding(driver) }),
      verify(client: pg.Client, done: (error?: Error) => void) {
        noteConnected(client)
        RowTap.of(client.connection)
        client.on('error', ignore)
        client.query(setUpSql(config), (error) => done(error))
      },
      ...urlOptions,
      ...config.options,
      // A session has its connection to itself, so there is nothing to pipeline.
      pipeline: false,
    },
  })
  await dataSource.initialize()
  const clients = Reflect.get(dataSource.driver, 'master') as pg.Pool
  const { options } = clients
  const shared: Shared = {
    dataSource,
    held: [],
    codec: codecFor(types),
    side: new SideConnection(() => new (options.Client ?? driver.Client)(options) as pg.Client),
    namesStatements: config.namedStatements ?? true,
  }

  return {
    dataSource,
    acquire: () =>
      new Promise((resolve, reject) => {
        clients.connect((error, client) => {
          if (!error) resolve(new PostgresSession(client!, shared))
          else reject(error.message === POOL_TIMEOUT ? new AcquireTimeout() : error)
        })
      }),
    close() {
      // The pool would wait for each of them.
      while (shared.held.length > 0) shared.held[0]!.release()
      return dataSource.destroy()
    },
  }
}
