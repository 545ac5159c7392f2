import { resolve } from 'node:path'
import { didYouMean } from '../../support/did-you-mean.js'
import { isPlainObject } from '../../support/types.js'
import { configError, type ConnectionConfig } from '../dialects/connection-config.js'
import { dialects } from '../dialects/registry.js'

export interface DatabaseConfig {
  /** The connection to use when none is named. Optional when there is only one. */
  default?: string
  connections: Record<string, ConnectionConfig>
  /** With a list of folders, new migrations are written to the first. */
  migrations?: { directory?: string | string[]; table?: string }
  seeders?: { directory?: string }
}

/** With defaults filled in and every path absolute. */
export interface ResolvedDatabaseConfig {
  default: string
  connections: Record<string, ConnectionConfig>
  /** The application's own folders come first. Those that packages add follow. */
  migrations: { directories: [string, ...string[]]; table: string }
  seeders: { directory: string }
}

const ADDRESS_KEYS = ['url', 'host', 'port', 'user', 'password', 'getPassword', 'database', 'ssl']
const TUNING_KEYS = ['pool', 'statementTimeout', 'namedStatements', 'replicas', 'options']

const TYPEORM_KEYS = [
  'entities',
  'subscribers',
  'namingStrategy',
  'invalidWhereValuesBehavior',
  'logging',
  'logger',
  'maxQueryExecutionTime',
]

function refuse(problem: string): never {
  throw configError(problem)
}

function checkKeys(path: string, value: unknown, known: string[]): void {
  if (!isPlainObject(value)) refuse(`${path} must be an object with some of ${known.join(', ')}.`)
  const unknown = Object.keys(value).find((key) => !known.includes(key))
  if (unknown)
    refuse(`${path} has no setting '${unknown}'.${didYouMean(unknown, known)} It takes ${known.join(', ')}.`)
}

function checkChoice(path: string, value: unknown, choices: string[]): void {
  if (choices.includes(value as string)) return
  refuse(
    `${path} is ${JSON.stringify(value)}.${didYouMean(String(value), choices)} Use one of ${choices.join(', ')}.`,
  )
}

function checkClasses(path: string, classes: unknown = []): void {
  const isClassOrSchema = (each: unknown) =>
    typeof each === 'function' || (typeof each === 'object' && each !== null)
  if (Array.isArray(classes) && classes.every(isClassOrSchema)) return
  refuse(`${path} must be a list of classes, not of file patterns. Import them, or put them in app/.`)
}

function checkConnection(path: string, config: ConnectionConfig): void {
  checkKeys(path, config, [
    'dialect',
    'client',
    'synchronous',
    ...ADDRESS_KEYS,
    ...TUNING_KEYS,
    ...TYPEORM_KEYS,
  ])
  checkChoice(`${path}.dialect`, config.dialect, Object.keys(dialects))
  checkKeys(`${path}.pool`, config.pool ?? {}, ['max', 'acquireTimeout', 'idleTimeout'])
  for (const [key, value] of Object.entries({ ...config.pool, statementTimeout: config.statementTimeout })) {
    if (value === undefined || (Number.isInteger(value) && value > 0)) continue
    refuse(`${key} of ${path} must be a whole number above zero.`)
  }
  checkClasses(`${path}.entities`, config.entities)
  checkClasses(`${path}.subscribers`, config.subscribers)
  if (!Array.isArray(config.replicas ?? [])) refuse(`${path}.replicas must be a list of addresses.`)
  config.replicas?.forEach((replica, index) => checkKeys(`${path}.replicas[${index}]`, replica, ADDRESS_KEYS))
  for (const { getPassword } of [config, ...(config.replicas ?? [])]) {
    if (getPassword === undefined || typeof getPassword === 'function') continue
    refuse(`getPassword of ${path} must be a function. Give fixed text as password.`)
  }

  if (config.dialect !== 'sqlite') return
  checkChoice(`${path}.synchronous`, config.synchronous ?? 'full', ['off', 'normal', 'full', 'extra'])
  checkChoice(`${path}.client`, config.client ?? 'better-sqlite3', ['better-sqlite3', 'sqlite3'])
  if (config.replicas?.length) refuse(`${path} is SQLite, which has no replicas. Remove them.`)
}

/** Checked on first use, so that an address missing from the environment stops only its own connection. */
export function checkAddress(name: string, { dialect, url, host, database }: ConnectionConfig): void {
  const path = `connections.${name}`
  if (dialect === 'sqlite' && !database) refuse(`${path} needs a database: a file path or ':memory:'.`)
  if (!url && !host && !database) refuse(`${path} needs a url, or a host and database. Is a variable unset?`)
  if (url && !url.includes('://'))
    refuse(`${path}.url must look like ${dialect}://user:password@host/database.`)
}

function withAbsolutePath(config: ConnectionConfig, root: string): ConnectionConfig {
  const { dialect, database } = config
  const isFile = dialect === 'sqlite' && database && database !== ':memory:'
  return isFile ? { ...config, database: resolve(root, database) } : config
}

function migrationFolders(directory: string | string[], code: string): [string, ...string[]] {
  const folders = [directory].flat()
  if (folders.length === 0 || folders.some((folder) => typeof folder !== 'string'))
    refuse('migrations.directory must be a folder, or a list of one or more folders.')
  return folders.map((folder) => resolve(code, folder)) as [string, ...string[]]
}

/** Database files are found from `root`, and migrations and seeders from `code`. */
export function resolveDatabaseConfig(
  config: DatabaseConfig,
  root: string,
  code: string,
): ResolvedDatabaseConfig {
  checkKeys('it', config, ['default', 'connections', 'migrations', 'seeders'])
  checkKeys('migrations', config.migrations ?? {}, ['directory', 'table'])
  checkKeys('seeders', config.seeders ?? {}, ['directory'])
  const entries = isPlainObject(config.connections) ? Object.entries(config.connections) : []
  if (entries.length === 0)
    refuse(`it has no connections. Add { main: { dialect: 'sqlite', database: 'app.sqlite' } }.`)
  for (const [name, connection] of entries) checkConnection(`connections.${name}`, connection)

  const names = entries.map(([name]) => name)
  const defaultName = config.default ?? (names.length === 1 ? names[0] : undefined)
  checkChoice('default', defaultName, names)
  return {
    default: defaultName!,
    connections: Object.fromEntries(entries.map(([name, each]) => [name, withAbsolutePath(each, root)])),
    migrations: {
      directories: migrationFolders(config.migrations?.directory ?? 'database/migrations', code),
      table: config.migrations?.table ?? 'migrations',
    },
    seeders: { directory: resolve(code, config.seeders?.directory ?? 'database/seeders') },
  }
}
