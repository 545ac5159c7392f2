import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import { dirname } from 'node:path'
import { findProgram } from './programs.js'

const INITDB = findProgram('initdb')

/** The folder of `initdb` and `postgres`, if they are installed. */
export const POSTGRES_PROGRAMS = INITDB && dirname(INITDB)

/** Options for spawning a server that refuses to run as root. */
export const UNPRIVILEGED = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {}

/** Each of mocha's workers has ports of its own, so that none takes a port while another's server is down. */
const PORTS_EACH = 750
const FIRST_PORT = 20_000 + (Number(process.env.MOCHA_WORKER_ID ?? process.pid) % 16) * PORTS_EACH

const handedOut = new Set<number>()

/** Below the ports that the system gives to outgoing connections, so that none takes it during a restart. */
export async function freePort(): Promise<number> {
  for (;;) {
    const probe = createServer().listen(FIRST_PORT + Math.floor(Math.random() * PORTS_EACH), '127.0.0.1')
    const [outcome] = await Promise.allSettled([once(probe, 'listening')])
    if (outcome.status === 'rejected') {
      if ((outcome.reason as NodeJS.ErrnoException).code === 'EADDRINUSE') continue
      throw outcome.reason
    }
    const { port } = probe.address() as AddressInfo
    await once(probe.close(), 'close')
    if (handedOut.has(port)) continue
    handedOut.add(port)
    return port
  }
}
