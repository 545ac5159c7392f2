// Puts the database at a distance. Listens at PORT, and holds what each client sends for a while before passing it on.
import { connect, createServer, type Socket } from 'node:net'
import { HOST, PORT } from '../apps/environment.js'
import { DATABASE_URL } from '../blog/database.js'
import { until } from './until.js'

/** The two extra hops and the last nap make up the rest of a millisecond. */
const HOLD_MILLISECONDS = 0.9

const { hostname, port } = new URL(DATABASE_URL)
const held: { due: number; to: Socket; bytes: Buffer }[] = []

async function passOn(): Promise<void> {
  while (held.length > 0) {
    await until(held[0]!.due)
    const { to, bytes } = held.shift()!
    if (to.writable) to.write(bytes)
  }
}

function hold(to: Socket, bytes: Buffer): void {
  held.push({ due: performance.now() + HOLD_MILLISECONDS, to, bytes })
  if (held.length === 1) void passOn()
}

createServer({ noDelay: true }, (client) => {
  const database = connect({ host: hostname, port: Number(port || 5432), noDelay: true })
  client.on('data', (bytes: Buffer) => hold(database, bytes))
  database.pipe(client)
  for (const socket of [client, database]) {
    // A contender is killed when its turn is over, which resets its connections.
    socket.on('error', () => {})
    socket.on('close', () => {
      client.destroy()
      database.destroy()
    })
  }
}).listen(PORT, HOST)
