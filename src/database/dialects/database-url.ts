import { configError } from './connection-config.js'

/** The parts of a database's URL, decoded. One that is left out is undefined. */
export interface DatabaseUrl {
  user?: string
  password?: string
  host?: string
  port?: string
  database?: string
  parameters: Map<string, string>
}

/** The credentials end at the last `@` before the path, so a password may hold `@`, `#` or `?` as it is. */
const PARTS = /^([^:/]+:\/\/(?:(?![^/@]*\?[\w-]+=)([^/]*)@)?([^/?#]*))(?:\/([^?#]*))?(?:\?([^#]*))?(?:#.*)?$/s
const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([^:,]*))(?::(\d*))?$/

/** A percent sign that starts no escape stands for itself. */
function decoded(text: string | undefined): string | undefined {
  if (!text) return undefined
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

/** Its errors never quote the URL, which may hold a password. */
export function parseDatabaseUrl(url: string): DatabaseUrl {
  const [, , credentials = '', server, database, query] = PARTS.exec(url.trim()) ?? []
  const address = server === undefined ? null : HOST_AND_PORT.exec(server)
  if (!address) {
    throw configError(
      'a url must look like dialect://user:password@host:port/database, with one host. ' +
        'Put an IPv6 address in square brackets, and write a slash in a password as %2F.',
    )
  }
  const [, ipv6, host, port] = address
  const [user, password] = credentials.split(/:(.*)/s)
  return {
    user: decoded(user),
    password: decoded(password),
    host: decoded(ipv6 ?? host),
    port: port || undefined,
    database: decoded(database),
    parameters: new Map(new URLSearchParams(query)),
  }
}

/** The URL of another database on the same server. */
export function withDatabase(url: string, database: string): string {
  const [, server, , , , query] = PARTS.exec(url.trim()) ?? []
  return server ? `${server}/${encodeURIComponent(database)}${query ? `?${query}` : ''}` : url
}
