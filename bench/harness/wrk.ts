import { execFile } from 'node:child_process'
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { scratchFolder } from './scratch.js'
import type { Call, Server } from './server.js'

const CONNECTIONS = 32

function luaRequest({ method = 'GET', path, headers = {}, body }: Call, host: string): string {
  const fields = Object.entries({ Host: host, ...headers }).map(
    ([name, value]) => `["${name}"] = [=[${value}]=]`,
  )
  return `wrk.format("${method}", "${path}", { ${fields.join(', ')} }, ${body ? `[=[${body}]=]` : 'nil'})`
}

/** Sends the calls in turn for some seconds, from the second core, and counts them. */
export type Load = (seconds: number) => Promise<number>

export async function loader(server: Server, calls: Call[]): Promise<Load> {
  const script = join(await scratchFolder(), 'requests.lua')
  const requests = calls.map((call) => luaRequest(call, new URL(server.url).host))
  await writeFile(
    script,
    `local requests, turn = { ${requests.join(',\n')} }, 0
    request = function() turn = turn % #requests + 1; return requests[turn] end`,
  )

  return async (seconds) => {
    const options = [
      '-t1',
      `-c${CONNECTIONS}`,
      `-d${Math.ceil(seconds)}s`,
      '--timeout',
      '30s',
      '-s',
      script,
      server.url,
    ]
    const { stdout } = await promisify(execFile)('taskset', ['-c', '1', 'wrk', ...options])
    if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`${server.name} failed requests:\n${stdout}`)
    // When wrk stops, each connection has one more request under way, which the server works through as well.
    return Number(/(\d+) requests in/.exec(stdout)![1]) + CONNECTIONS
  }
}
