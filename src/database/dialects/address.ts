import { readFileSync } from 'node:fs'
import { didYouMean } from '../../support/did-you-mean.js'
import { messageOf } from '../../support/espalier-error.js'
import { configError, type GetPassword, type ServerAddress, type ServerConfig } from './connection-config.js'
import { parseDatabaseUrl } from './database-url.js'

/** Options of `node:tls`, and those that a client package adds. */
export type Tls = Record<string, unknown>

/** Where a server is, and how to sign in to it. */
export interface Address {
  /** A name, an IP address with no brackets, or the path of a socket. */
  host?: string
  port?: number
  user?: string
  password?: string | GetPassword
  database?: string
  /** Undefined when nothing says whether to use TLS. */
  ssl?: Tls | false
  /** What the URL's parameters ask of the client package. */
  options: Record<string, unknown>
}

/** Gives what an engine's URL parameters say. It asks for every name that it understands. */
export type ReadParameters = (parameters: UrlParameters) => Address

const CERTIFICATE_OPTIONS = ['ca', 'cert', 'key', 'passphrase']

const warned = new Set<string>()

/** Each warning is given once, however often its server is tried. */
export function warnOfSetting(message: string): void {
  if (warned.has(message)) return
  warned.add(message)
  process.emitWarning(message, 'DatabaseConfigWarning')
}

/** A URL's query string, which notes the names that were asked for. */
export class UrlParameters {
  readonly #given: Map<string, string>
  readonly #understood = new Set<string>()

  constructor(given: Map<string, string>) {
    this.#given = given
  }

  /** The value under any of these names. Tools differ over case, dashes and underscores, so those do not count. */
  get(...names: string[]): string | undefined {
    for (const name of names) this.#understood.add(name)
    const found = [...this.#given].findLast(([given]) => names.some((name) => isSameName(name, given)))
    return found?.[1] || undefined
  }

  /** The text of the file that a parameter names. */
  file(...names: string[]): string | undefined {
    const path = this.get(...names)
    try {
      return path && readFileSync(path, 'utf8')
    } catch (error) {
      throw configError(`the file that the url's ${names[0]} names cannot be read (${messageOf(error)}).`)
    }
  }

  warnOfTheRest(): void {
    const understood = [...this.#understood]
    for (const given of this.#given.keys()) {
      if (understood.some((name) => isSameName(name, given))) continue
      warnOfSetting(
        `The database URL's parameter '${given}' is not understood, and has no effect.` +
          `${didYouMean(given, understood)} Settings of the client package go in the connection's options.`,
      )
    }
  }
}

function isSameName(left: string, right: string): boolean {
  const plain = (name: string) => name.toLowerCase().replace(/[-_]/g, '')
  return plain(left) === plain(right)
}

/** Leaves out what is not given. An unset variable often arrives as empty text. */
export function withoutBlanks<T extends object>(values: T): T {
  const given = Object.entries(values).filter(
    ([, value]) => value !== undefined && value !== null && value !== '',
  )
  return Object.fromEntries(given) as T
}

function fromUrl(url: string | undefined, readParameters: ReadParameters): Address {
  if (!url) return { options: {} }
  const { parameters: given, port, ...parts } = parseDatabaseUrl(url)
  const parameters = new UrlParameters(given)
  const fromParameters = readParameters(parameters)
  parameters.warnOfTheRest()
  return { ...withoutBlanks({ ...parts, port: portNumber(port) }), ...withoutBlanks(fromParameters) }
}

export function portNumber(port: string | number | undefined): number | undefined {
  if (!port) return undefined
  if (/^\d{1,5}$/.test(String(port).trim())) return Number(port)
  throw configError(`the port ${JSON.stringify(port)} is not a number.`)
}

/** A stated `ssl` decides whether to use TLS, and what to check. It keeps the URL's certificates unless it has its own. */
function tlsOf(stated: ServerAddress['ssl'], ofUrl: Address['ssl']): Address['ssl'] {
  if (stated === undefined || stated === null) return ofUrl
  if (!stated) {
    if (ofUrl) warnOfSetting('The database URL asks for TLS, but ssl: false beside it turns TLS off.')
    return false
  }
  // Each client package has names for some settings, such as 'Amazon RDS'.
  if (typeof stated === 'string') return stated
  const certificates = Object.entries(ofUrl || {}).filter(([name]) => CERTIFICATE_OPTIONS.includes(name))
  // pg makes `key` not enumerable on any object that it has been given.
  const own =
    stated === true
      ? []
      : Object.getOwnPropertyNames(stated).map((name) => [name, (stated as Tls)[name]] as const)
  return Object.fromEntries([...certificates, ...own])
}

/** The URL says which database is meant, so that a default beside it can never lead to another. */
function readOne(stated: ServerAddress, readParameters: ReadParameters): Address {
  const url = fromUrl(stated.url, readParameters)
  const password = stated.getPassword ?? stated.password
  const place = withoutBlanks({
    host: stated.host?.replace(/^\[(.*)\]$/, '$1'),
    port: portNumber(stated.port),
    database: stated.database,
    user: stated.user,
  })
  const credentials = password ? withoutBlanks({ user: stated.user, password }) : {}
  const address = withoutBlanks({ ...place, ...url, ...credentials, ssl: tlsOf(stated.ssl, url.ssl) })
  for (const [name, value] of Object.entries(place)) {
    if (address[name as keyof Address] === value) continue
    warnOfSetting(`The database setting '${name}' has no effect, as the url beside it names another ${name}.`)
  }
  return address
}

/** The one place where a connection's URL and its settings are read. */
export function readAddress(config: ServerConfig, readParameters: ReadParameters): Address {
  const primary = readOne(config, readParameters)
  if (!config.replica) return primary

  const replica = readOne(config.replica, readParameters)
  const address = { ...primary, ...replica, options: { ...primary.options, ...replica.options } }
  // A URL with no port means the engine's usual one.
  if (config.replica.url) address.port = replica.port
  if (config.replica.password === '') address.password = replica.password
  return address
}
