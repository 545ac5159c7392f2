import { connect, type Socket } from 'node:net'
import type mysql from 'mysql2'
import type { Address, Tls } from '../address.js'

type OpenStream = (connection: { config: mysql.ConnectionOptions }) => Socket

/** A public authority signs anybody's certificate, so with no authority of one's own the host is checked too. */
function withIdentityCheck(ssl: unknown): unknown {
  if (typeof ssl !== 'object' || ssl === null)
    return ssl === true ? { verifyIdentity: true } : ssl || undefined
  const { isOptional: _, ...tls } = ssl as Tls
  return { verifyIdentity: !tls.ca, ...tls }
}

const openSocket: OpenStream = ({ config }) => {
  if (config.socketPath) return connect(config.socketPath)
  const socket = connect({
    host: config.host,
    port: config.port!,
    noDelay: true,
    keepAlive: config.enableKeepAlive,
    keepAliveInitialDelay: config.keepAliveInitialDelay,
  })
  // mysql2 tells TLS no host when that is an IP address, and the certificate would be checked against `localhost`.
  return Object.assign(socket, { _host: config.host })
}

/** mysql2 takes only a fixed password, so the server's greeting is held back until this connection has its own. */
function awaitingPassword(open: OpenStream, getPassword: () => unknown): OpenStream {
  return (connection) => {
    const socket = open(connection).pause()
    Promise.resolve()
      .then(getPassword)
      .then((password) => {
        connection.config.password = password as string
        socket.resume()
      })
      .catch((error: Error) => socket.destroy(error))
    return socket
  }
}

/** mysql2's options for reaching a server and signing in. The connection's own `options` have the last word. */
export function transportOptions(address: Address, options: Record<string, unknown> = {}): object {
  const { ssl = address.ssl, password = address.password, stream = openSocket } = options
  const isAsked = typeof password === 'function'
  const open = typeof stream === 'function' ? (stream as OpenStream) : () => stream as Socket
  return {
    ...(address.host?.startsWith('/') && { host: undefined, socketPath: address.host }),
    ...address.options,
    ...options,
    ssl: withIdentityCheck(ssl),
    password: isAsked ? undefined : password,
    stream: isAsked ? awaitingPassword(open, password as () => unknown) : open,
  }
}
