import pg from 'pg'
import { seedBlog } from '../blog/seed.js'
import { Contender, type Env, ON_SECOND_CORE } from '../harness/contender.js'
import { figure, median, percentile, printTable } from '../harness/report.js'
import { Server } from '../harness/server.js'
import { chosen } from '../harness/settings.js'
import { warmUp } from '../harness/side-by-side.js'
import { loader } from '../harness/wrk.js'
import type { Timetable } from '../latency/client.js'
import { answerCheck, articleApps, listing } from './articles.js'

const RATE = Number(process.env.BENCH_RATE ?? 150)
const REQUESTS = Number(process.env.BENCH_REQUESTS ?? 1500)

/** Half a second's requests are not counted, while the server gets over the warm-up's load. */
const LEAD_IN = Math.ceil(RATE / 2)

/** The median milliseconds of a statement that does nothing. */
async function roundTrip(url: string): Promise<number> {
  const connection = new pg.Client(url)
  await connection.connect()
  const times = []
  while (times.length < 500) {
    const began = performance.now()
    await connection.query('SELECT 1')
    times.push(performance.now() - began)
  }
  await connection.end()
  return median(times)
}

async function latenciesOf(server: Server, client: Contender): Promise<number[]> {
  const { path, headers } = listing()
  const load = await loader(server, [listing()])
  await warmUp({ contenders: [server], drive: (_, seconds) => load(seconds) })
  const timetable: Timetable = { url: server.url + path, headers, rate: RATE, requests: LEAD_IN + REQUESTS }
  return (await client.ask<number[]>(timetable)).slice(LEAD_IN)
}

async function compare(place: string, env: Env, client: Contender): Promise<void> {
  const check = answerCheck()
  const rows = []
  for (const [name, script] of chosen(articleApps('postgres'))) {
    const server = await Server.start(name, script, env)
    await check(server)
    const latencies = await latenciesOf(server, client)
    await server.stop()
    rows.push([name, figure(median(latencies), 2), figure(percentile(latencies, 99), 2)])
  }
  const distance = figure(await roundTrip(env.DATABASE_URL!), 2)
  printTable(
    `The articles at ${RATE} requests a second, with PostgreSQL ${place} (a round trip takes ${distance} ms)`,
    ['', 'Median ms', '99th percentile'],
    rows,
  )
}

export default async function latency(): Promise<void> {
  const env = await seedBlog('postgres')
  const client = new Contender('The client', 'latency/client', ON_SECOND_CORE)
  await client.nextAnswer()
  await compare('on loopback', env, client)

  const proxy = await Server.start('The proxy', 'latency/proxy', { ...env, ...ON_SECOND_CORE })
  const distant = new URL(env.DATABASE_URL)
  distant.host = new URL(proxy.url).host
  await compare('a millisecond away', { ...env, DATABASE_URL: distant.href }, client)
}
