import { once } from 'node:events'
import { type AddressInfo, connect, createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { Contender, type Env, type Script } from './contender.js'
import { chosen } from './settings.js'

const START_TIMEOUT = 120_000

export interface Call {
  path: string
  method?: string
  headers?: Record<string, string>
  body?: string
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), 'close')
  return port
}

function accepts(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1')
  return once(socket, 'connect').then(
    () => Boolean(socket.destroy()),
    () => false,
  )
}

/** A contender that listens at PORT. */
export class Server extends Contender {
  url = ''

  static async start(name: string, script: Script, env: Env = {}): Promise<Server> {
    const port = await freePort()
    const server = new Server(name, script, { ...env, PORT: String(port) })
    server.url = `http://127.0.0.1:${port}`
    const deadline = Date.now() + START_TIMEOUT
    while (!(await accepts(port))) {
      server.assertRunning()
      if (Date.now() > deadline) throw new Error(`${name} did not start`)
      await sleep(3)
    }
    return server
  }

  static startAll(scripts: Record<string, Script>, env?: Env): Promise<Server[]> {
    return Promise.all(chosen(scripts).map(([name, script]) => Server.start(name, script, env)))
  }

  fetch({ path, ...options }: Call): Promise<Response> {
    return fetch(this.url + path, options)
  }

  async json(call: Call): Promise<unknown> {
    const response = await this.fetch(call)
    if (response.ok) return response.json()
    throw new Error(`${this.name} answers ${call.path} with ${response.status}: ${await response.text()}`)
  }
}
