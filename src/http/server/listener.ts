import { once } from 'node:events'
import type { Server } from 'node:http'
import { type AddressInfo, Server as TcpServer, type Socket } from 'node:net'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { endsWithin } from '../../support/deadline.js'
import { EspalierError, messageOf } from '../../support/espalier-error.js'

/** Longer than the 60 seconds of common load balancers, so that they close an idle connection first. */
const KEEP_ALIVE = 72_000
const IDLE_SWEEP = 25
/** Milliseconds that the client of an upgraded connection gets to take what is still to be sent. */
const LAST_WRITES = 1000
/** How many connections can wait to be accepted: Node's default. */
const BACKLOG = 511

/** Node takes its HTTP parser off a connection that has changed protocol, as a WebSocket's has. */
function isUpgraded(socket: Socket): boolean {
  return Reflect.get(socket, 'parser') === null
}

/** A server, and the connections that it has. */
export class Listener {
  readonly server: Server
  readonly #sockets = new Set<Socket>()
  #isOpening = false

  constructor(server: Server) {
    server.keepAliveTimeout = KEEP_ALIVE
    this.server = server.on('connection', (socket: Socket) => {
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)))
    })
  }

  get isUnused(): boolean {
    return !this.#isOpening && !this.server.listening
  }

  /** Resolves to the server's URL. */
  async listen(port: number, host: string): Promise<string> {
    this.#isOpening = true
    try {
      await once(this.server.listen(port, host), 'listening')
    } catch (cause) {
      const message = `Cannot listen on ${host}:${port}: ${messageOf(cause)}. Set PORT to a free port, or stop what holds this one.`
      throw new EspalierError('E_CANNOT_LISTEN', message, { cause })
    } finally {
      this.#isOpening = false
    }
    const { address, family, port: given } = this.server.address() as AddressInfo
    return `http://${family === 'IPv6' ? `[${address}]` : address}:${given}`
  }

  /**
   * Takes no more connections, and resolves when the open ones have finished. Upgraded ones are not waited for.
   *
   * @param linger Milliseconds that idle connections stay open. A proxy cannot tell whether a request was acted on
   * when its connection closes under it, so it fails a POST that crosses the close.
   */
  async close(linger: number = 0): Promise<void> {
    const server = this.server
    if (linger > 0) await this.#acceptWaiting()
    // The HTTP server's own close() would drop the idle connections at once.
    const closed = new Promise((resolve) => TcpServer.prototype.close.call(server, resolve))
    if (linger > 0) await endsWithin(linger, closed)

    // A response that began before this call leaves its connection open and idle.
    let sweep: NodeJS.Timeout | undefined
    const onlyUpgradedLeft = new Promise<void>((resolve) => {
      sweep = setInterval(() => {
        this.#closeIdle()
        if ([...this.#sockets].every(isUpgraded)) resolve()
      }, IDLE_SWEEP)
    })
    server.close()
    await Promise.race([closed, onlyUpgradedLeft])
    clearInterval(sweep)
  }

  /** Ends the upgraded connections, once what has been written to them has left. */
  async closeUpgraded(): Promise<void> {
    const sockets = [...this.#sockets].filter(isUpgraded)
    if (sockets.length === 0) return
    const closed = sockets.map(
      (socket) => new Promise((resolve) => socket.once('close', resolve).destroySoon()),
    )
    await endsWithin(LAST_WRITES, Promise.all(closed))
    for (const socket of sockets) socket.destroy()
  }

  cutConnections(): void {
    this.server.closeAllConnections()
  }

  #closeIdle(): void {
    this.server.closeIdleConnections()
    // Node counts a connection that has sent nothing, such as a browser's spare one, as busy.
    for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy()
  }

  /** Closing resets the connections that wait to be accepted, and Node takes only one in each turn of its loop. */
  async #acceptWaiting(): Promise<void> {
    let turns = 2
    const oneMore = (): number => (turns = 2)
    this.server.on('connection', oneMore)
    for (let taken = 0; turns-- > 0 && taken <= BACKLOG; taken++) await nextTurn()
    this.server.off('connection', oneMore)
  }
}
