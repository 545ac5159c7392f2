import { withDeadline } from '../../support/deadline.js'
import { requireOptional } from '../../support/optional-package.js'

interface Packet {
  header: { status: number; cas: Buffer }
  val: Buffer
}

interface Client {
  seq: number
  incrSeq(): void
  perform(key: string, request: Buffer, seq: number, done: (error: unknown, packet: Packet) => void): void
  close(): void
}

interface Memjs {
  Client: { create(servers: string, options: object): Client }
  Utils: {
    hashCode(key: string): number
    makeRequestBuffer(opcode: number, key: string, extras: Buffer, value: string, seq: number): Buffer
  }
}

export interface Command {
  name: keyof typeof OPCODES
  key: string
  value?: string
  /** Seconds from now, or since 1970. */
  expiration?: number
  /** Act only on the item that has this compare-and-set token. */
  cas?: string
}

export interface Reply {
  status: number
  value: string
  cas: string
}

const OPCODES = { get: 0, add: 2, replace: 3, delete: 4 }
const CAS_OFFSET = 16
/** In milliseconds: how long a server that has failed counts as down, unless it answers sooner. */
const DOWN_FOR = 60_000

function extrasFor(expiration: number | undefined): Buffer {
  if (expiration === undefined) return Buffer.alloc(0)
  const flagsAndExpiration = Buffer.alloc(8)
  flagsAndExpiration.writeUInt32BE(expiration, 4)
  return flagsAndExpiration
}

/** Spreads keys over the servers as memjs does. Each has a connection of its own, and fails alone. */
export class MemcachedClient {
  readonly #memjs = requireOptional<Memjs>('memjs', 'The memcached session driver')
  readonly #servers: Server[]

  constructor(addresses: string, timeout: number) {
    this.#servers = addresses
      .replaceAll('memcached://', '')
      .split(',')
      .map((address) => new Server(this.#memjs, address.trim(), timeout))
  }

  send(command: Command): Promise<Reply> {
    return this.#serverOf(command.key).send(command)
  }

  /** Whether the key's server has just failed, while another has not. */
  avoids(key: string): boolean {
    return this.#serverOf(key).isDown && this.#servers.some((server) => !server.isDown)
  }

  /** Resolves as soon as one server answers. */
  async ping(): Promise<void> {
    const answers = this.#servers.map((server) => server.send({ name: 'get', key: 'ready' }))
    await Promise.any(answers).catch(({ errors }: AggregateError) => Promise.reject(errors[0]))
  }

  close(): void {
    for (const server of this.#servers) server.close()
  }

  #serverOf(key: string): Server {
    return this.#servers[this.#memjs.Utils.hashCode(key) % this.#servers.length]!
  }
}

/** memjs's connection and framing, with the compare-and-set tokens that its own commands leave out. */
class Server {
  readonly #memjs: Memjs
  readonly #address: string
  readonly #timeout: number
  #client: Client | undefined
  #downUntil = 0

  constructor(memjs: Memjs, address: string, timeout: number) {
    this.#memjs = memjs
    this.#address = address
    this.#timeout = timeout
  }

  get isDown(): boolean {
    return this.#downUntil > Date.now()
  }

  async send(command: Command): Promise<Reply> {
    const client = (this.#client ??= this.#connect())
    try {
      const late = (): Error => new Error('Memcached did not answer')
      const reply = await withDeadline(this.#timeout, this.#perform(client, command), late)
      this.#downUntil = 0
      return reply
    } catch (error) {
      this.#downUntil = Date.now() + DOWN_FOR
      // memjs keeps half-read replies across connections, so only a new client is safe.
      if (this.#client === client) this.close()
      throw error
    }
  }

  close(): void {
    this.#client?.close()
    this.#client = undefined
  }

  #connect(): Client {
    const seconds = this.#timeout / 1000
    // One try in all: a write that is repeated may already have been made.
    const options = { retries: 1, timeout: seconds, conntimeout: seconds, logger: { log() {} } }
    return this.#memjs.Client.create(this.#address, options)
  }

  #perform(client: Client, { name, key, value = '', expiration, cas }: Command): Promise<Reply> {
    client.incrSeq()
    const request = this.#memjs.Utils.makeRequestBuffer(
      OPCODES[name],
      key,
      extrasFor(expiration),
      value,
      client.seq,
    )
    if (cas) request.write(cas, CAS_OFFSET, 'hex')
    return new Promise((resolve, reject) => {
      client.perform(key, request, client.seq, (error, packet) => {
        if (error) return reject(error)
        resolve({
          status: packet.header.status,
          value: packet.val.toString(),
          cas: packet.header.cas.toString('hex'),
        })
      })
    })
  }
}
