import { once } from 'node:events'
import type { Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { EspalierError, messageOf } from '../../support/espalier-error.js'

/** Longer than the 60 seconds of common load balancers, so that they close an idle connection first. */
const KEEP_ALIVE = 72_000
const IDLE_SWEEP = 25

/** A listening server. */
export class Listener {
  readonly url: string
  readonly #server: Server

  private constructor(server: Server) {
    const { address, family, port } = server.address() as AddressInfo
    this.url = `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`
    this.#server = server
  }

  static async open(server: Server, port: number, host: string): Promise<Listener> {
    server.keepAliveTimeout = KEEP_ALIVE
    try {
      await once(server.listen(port, host), 'listening')
    } catch (cause) {
      const message = `Cannot listen on ${host}:${port}: ${messageOf(cause)}. Set PORT to a free port, or stop what holds this one.`
      throw new EspalierError('E_CANNOT_LISTEN', message, { cause })
    }
    return new Listener(server)
  }

  /** Takes no more connections, and resolves when the open ones have finished. */
  async close(): Promise<void> {
    // A response that began before this call leaves its connection open and idle.
    const sweep = setInterval(() => this.#server.closeIdleConnections(), IDLE_SWEEP)
    await new Promise((resolve) => this.#server.close(resolve))
    clearInterval(sweep)
  }

  cutConnections(): void {
    this.#server.closeAllConnections()
  }
}
