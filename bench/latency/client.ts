// Sends requests on a timetable, whether or not the earlier ones have been answered.
import { once } from 'node:events'
import { Agent, createServer, get, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { HOST } from '../apps/environment.js'
import { reply } from '../harness/probe.js'
import { until } from './until.js'

export interface Timetable {
  url: string
  headers?: Record<string, string>
  /** Requests a second. */
  rate: number
  requests: number
}

const agent = new Agent({ keepAlive: true })

/** Counted from when it was due, so that a request which leaves late is not let off the wait. */
async function latencyOf({ url, headers }: Timetable, due: number): Promise<number> {
  const [response] = (await once(get(url, { agent, headers }), 'response')) as [IncomingMessage]
  if (response.statusCode !== 200) throw new Error(`${url} answers with ${response.statusCode}`)
  await once(response.resume(), 'end')
  return performance.now() - due
}

async function follow(timetable: Timetable): Promise<number[]> {
  const start = performance.now()
  const latencies = []
  for (let nth = 1; nth <= timetable.requests; nth++) {
    const due = start + (nth * 1000) / timetable.rate
    await until(due)
    latencies.push(latencyOf(timetable, due))
  }
  return Promise.all(latencies)
}

/** Otherwise the first contender would be charged for the compiling of this process. */
async function warmUp(): Promise<void> {
  const server = createServer((_, response) => response.end('[]')).listen(0, HOST)
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await follow({ url: `http://${HOST}:${port}`, rate: 2000, requests: 4000 })
  server.close()
}

await warmUp()
process.on('message', (timetable: Timetable) => void follow(timetable).then(reply))
reply('ready')
