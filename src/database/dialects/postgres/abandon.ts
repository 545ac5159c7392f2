import { connect } from 'node:net'
import type pg from 'pg'

const CANCEL_REQUEST = 80_877_102
const CANCEL_TIMEOUT = 5_000

/** pg has stopped waiting, after `query_timeout`, but the server is still running the statement. */
export function isReadTimeout(error: unknown): boolean {
  return (error as Error).message === 'Query read timeout'
}

/** Closes a connection, and asks the server to cancel its statement, which would otherwise keep its locks. */
export function abandon(client: pg.Client): void {
  const { host, port, processID, secretKey } = client as pg.Client & { processID: number; secretKey: number }
  const request = Buffer.alloc(16)
  for (const [index, word] of [request.length, CANCEL_REQUEST, processID, secretKey].entries()) {
    request.writeInt32BE(word, index * 4)
  }
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host)
  socket.setTimeout(CANCEL_TIMEOUT, () => socket.destroy())
  // A server that cannot be reached has nothing more to be told.
  socket.on('error', () => socket.destroy())
  socket.resume().write(request)
  client.connection.stream.destroy()
}
