import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { networkInterfaces } from 'node:os'
import { setImmediate } from 'node:timers/promises'
import { type ConnectionConfig, DatabaseManager } from 'espalier/database'
import { afterEachTest } from '../../helpers/clean-up.js'

const closing: (() => unknown)[] = []

afterEachTest(async () => {
  for (const close of closing.splice(0).reverse()) await close()
})

/** One connection, which is closed when the test ends. */
export function connectTo(main: ConnectionConfig) {
  const db = new DatabaseManager({ connections: { main } })
  closing.push(() => db.close())
  return db
}

/** An address that can be moved to another port, as a name is in a failover. Open connections stay where they are. */
export async function movableAddress(target: number, host = '127.0.0.1') {
  const sockets = new Set<Socket>()
  const server = createServer((client) => {
    const upstream = connect(target, '127.0.0.1')
    for (const socket of [client, upstream]) sockets.add(socket.on('error', () => socket.destroy()))
    client.pipe(upstream).pipe(client)
  })
  await once(server.listen(0, host), 'listening')
  closing.push(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  return { port: (server.address() as AddressInfo).port, moveTo: (port: number) => (target = port) }
}

export const HAS_IPV6 = Object.values(networkInterfaces()).some((addresses) =>
  addresses.some(({ address }) => address === '::1'),
)

/** The warnings about database settings that the work gives. They are kept from the console. */
export async function warningsOf(work: () => Promise<unknown>) {
  const warnings: string[] = []
  const listeners = process.listeners('warning')
  process.removeAllListeners('warning').on('warning', ({ name, message }) => {
    if (name === 'DatabaseConfigWarning') warnings.push(message)
  })
  try {
    await work()
    await setImmediate()
  } finally {
    process.removeAllListeners('warning')
    for (const listener of listeners) process.on('warning', listener)
  }
  return warnings
}
