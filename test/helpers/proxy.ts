import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { afterEachTest } from './clean-up.js'

const open = []

/** A loopback proxy in front of a server, through which that server can go away and come back. */
export async function proxyTo(serverUrl: string) {
  let target = new URL(serverUrl)
  const sockets = new Set<Socket>()
  let silent = false
  const server = createServer((client) => {
    const upstream = connect(Number(target.port), target.hostname)
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from)
      from.on('data', (data) => silent || to.write(data))
      from.on('error', () => {}).on('close', () => to.destroy())
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address() as AddressInfo

  const proxy = {
    url: Object.assign(new URL(serverUrl), { hostname: '127.0.0.1', port }).href,
    /** Cuts every connection, and refuses new ones. */
    stop() {
      server.close()
      for (const socket of sockets) socket.destroy()
    },
    /** Accepts connections, and passes nothing on. */
    silence() {
      silent = true
    },
    /** New connections go to another server, as after a failover. Open ones stay where they are. */
    moveTo(url: string) {
      target = new URL(url)
    },
    async restore() {
      silent = false
      if (!server.listening) await once(server.listen(port, '127.0.0.1'), 'listening')
    },
  }
  open.push(proxy)
  return proxy
}

afterEachTest(() => open.splice(0).forEach((proxy) => proxy.stop()))
