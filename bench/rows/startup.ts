import { setTimeout as sleep } from 'node:timers/promises'
import { seedBlog } from '../blog/seed.js'
import type { Env } from '../harness/contender.js'
import { figure, median, printTable, withSpread } from '../harness/report.js'
import { type Call, Server } from '../harness/server.js'
import { chosen, ROUNDS } from '../harness/settings.js'
import { listing } from './articles.js'

const FRAMEWORKS = { Espalier: 'espalier', NestJS: 'nestjs', AdonisJS: 'adonisjs' }

/** Long enough for V8 to give back the memory that it needed only while starting. */
const IDLE_MILLISECONDS = 20_000

/** From the start of the process to its first answer, so that whatever is loaded on first use counts. */
async function start(name: string, script: string, env: Env, call: Call) {
  const began = performance.now()
  const server = await Server.start(name, script, env)
  await server.json(call)
  const elapsed = performance.now() - began
  const { seconds, rss } = await server.usage()
  return { server, elapsed, processor: seconds * 1000, started: rss / 1e6 }
}

async function compare(title: string, app: string, env: Env, call: Call): Promise<void> {
  const frameworks = chosen(FRAMEWORKS)
  const starts = []
  for (let round = 0; round < ROUNDS; round++)
    for (const [name, file] of frameworks) starts.push(await start(name, `apps/${app}/${file}`, env, call))

  await sleep(IDLE_MILLISECONDS)
  const rows = []
  for (const [name] of frameworks) {
    const own = starts.filter(({ server }) => server.name === name)
    const usages = await Promise.all(own.map(({ server }) => server.usage()))
    rows.push([
      name,
      withSpread(
        own.map(({ processor }) => processor),
        0,
      ),
      figure(median(own.map(({ elapsed }) => elapsed))),
      figure(median(own.map(({ started }) => started))),
      withSpread(
        usages.map(({ rss }) => rss / 1e6),
        0,
      ),
    ])
  }
  for (const { server } of starts) await server.stop()
  printTable(title, ['', 'Processor ms', 'Elapsed ms', 'MB at the first answer', 'MB when idle'], rows)
}

export default async function startup(): Promise<void> {
  for (const routes of [200, 2000])
    await compare(
      `Start-up with ${figure(routes)} routes`,
      'json',
      { ROUTES: String(routes) },
      { path: '/items100/7' },
    )
  await compare('Start-up of the articles application', 'articles', await seedBlog('postgres'), listing())
}
