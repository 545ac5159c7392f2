import { once } from 'node:events'
import { connect, createServer, type Socket } from 'node:net'

/**
 * The address that the application knows a server by, as a managed service gives one. A failover moves it to another
 * server. Connections that are open stay with the old one.
 */
export class Address {
  readonly port: number
  /** The port of the server behind it. With none, new connections are reset. */
  target: number | undefined
  readonly #server = createServer({ noDelay: true }, (client) => this.#forward(client))

  constructor(port: number, target: number) {
    this.port = port
    this.target = target
  }

  async open(): Promise<void> {
    await once(this.#server.listen(this.port, '127.0.0.1'), 'listening')
  }

  close(): void {
    this.#server.close()
  }

  #forward(client: Socket): void {
    if (this.target === undefined) return void client.resetAndDestroy()
    const server = connect({ host: '127.0.0.1', port: this.target, noDelay: true })
    client.pipe(server).pipe(client)
    client.on('error', () => server.destroy())
    server.on('error', () => client.resetAndDestroy())
  }
}
