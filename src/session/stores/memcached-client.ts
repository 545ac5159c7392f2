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

function extrasFor(expiration: number | undefined): Buffer {
  if (expiration === undefined) return Buffer.alloc(0)
  const flagsAndExpiration = Buffer.alloc(8)
  flagsAndExpiration.writeUInt32BE(expiration, 4)
  return flagsAndExpiration
}

/** memjs's connections and framing, with the compare-and-set tokens that its own commands leave out. */
export class MemcachedClient {
  readonly #memjs = requireOptional<Memjs>('memjs', 'The memcached session driver')
  readonly #servers: string
  readonly #timeout: number
  #client: Client | undefined

  constructor(servers: string, timeout: number) {
    this.#servers = servers.replaceAll('memcached://', '')
    this.#timeout = timeout
  }

  async send(command: Command): Promise<Reply> {
    const client = (this.#client ??= this.#connect())
    try {
      const reply = this.#perform(client, command)
      return await withDeadline(this.#timeout, reply, () => new Error('Memcached did not answer'))
    } catch (error) {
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
    return this.#memjs.Client.create(this.#servers, options)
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
