import { deepStrictEqual } from 'node:assert'
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { startServer } from './server.js'
import { median, withSpread } from './statistics.js'

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 7)
const SECONDS = Number(process.env.BENCH_SECONDS ?? 3)
const WARM_UP_SECONDS = 5
const CONNECTIONS = 32

/** Requests for each second of the server's own processor time. */
async function load(server, path, seconds) {
  const before = await server.usage()
  const options = ['-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, '--timeout', '30s', server.url + path]
  const { stdout } = await promisify(execFile)('taskset', ['-c', '1', 'wrk', ...options])
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`)
  return Number(/(\d+) requests in/.exec(stdout)[1]) / ((await server.usage()).seconds - before.seconds)
}

/**
 * Loads all the servers at once, so that whatever else the machine does slows them alike.
 * `servers` maps a name to a script, and `baseline` names the one that the ratios are against.
 */
export async function compare({ title, servers, baseline, path, expected }) {
  const names = Object.keys(servers)
  const running = []
  try {
    for (const name of names) {
      const server = await startServer(servers[name])
      running.push(server)
      deepStrictEqual(await (await fetch(server.url + path)).json(), expected, `${name} gives another answer`)
    }

    const round = (seconds) => Promise.all(running.map((server) => load(server, path, seconds)))
    await round(WARM_UP_SECONDS)
    const rounds = []
    while (rounds.length < ROUNDS) rounds.push(await round(SECONDS))

    console.log(`\n${title}, on Node ${process.version}`)
    const row = (index) => ({
      'requests per processor second': Math.round(median(rounds.map((rates) => rates[index]))),
      [`against ${baseline}`]: withSpread(
        rounds.map((rates) => rates[index] / rates[names.indexOf(baseline)]),
      ),
    })
    console.table(Object.fromEntries(names.map((name, index) => [name, row(index)])))
  } finally {
    for (const server of running) server.stop()
  }
}
