import { once } from 'node:events'
import { existsSync, readdirSync } from 'node:fs'
import { type AddressInfo, createServer } from 'node:net'
import { delimiter, join } from 'node:path'

const DEBIAN = '/usr/lib/postgresql'

/** The folder of `initdb` and `postgres`, if they are installed. */
export const POSTGRES_PROGRAMS = [
  ...(existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []),
  ...(process.env.PATH ?? '').split(delimiter),
].find((folder) => existsSync(join(folder, 'initdb')))

/** Options for spawning a server that refuses to run as root. */
export const UNPRIVILEGED = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {}

const handedOut = new Set<number>()

/** Below the ports that the system gives to outgoing connections, so that none takes it during a restart. */
export async function freePort(): Promise<number> {
  for (;;) {
    const probe = createServer().listen(20_000 + Math.floor(Math.random() * 12_000), '127.0.0.1')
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
