import { Contender, measuredBy, type Script } from '../harness/contender.js'
import { figure, median, printTable, ratios, withSpread } from '../harness/report.js'
import { chosen, ROUNDS } from '../harness/settings.js'
import { type Cost, drain, type Entrant, fill } from '../queue/drain.js'
import { espalierPostgresStore, postgresStore, redisStore, type Store } from '../queue/stores.js'

const BASELINE = 'BullMQ'

/** The slowest gets fewer jobs, so that the row stays short. */
const CONTENDERS: Record<string, [Script, open: () => Promise<Store>, jobs: number]> = {
  'Espalier on PostgreSQL': ['queue/espalier', espalierPostgresStore, 10_000],
  'Espalier on Redis': ['queue/espalier', redisStore, 10_000],
  [BASELINE]: ['queue/bullmq', redisStore, 10_000],
  'graphile-worker': ['queue/graphile-worker', postgresStore, 2000],
  'graphile-worker, batched': [['queue/graphile-worker', { BATCHED: '1' }], postgresStore, 10_000],
}

async function round(entrants: (Entrant & { jobs: number })[]): Promise<Cost[]> {
  await Promise.all(entrants.map((each) => fill(each, each.jobs)))
  const costs = await Promise.all(entrants.map((each) => drain(each, each.jobs)))
  await Promise.all(entrants.map(({ contender }) => contender.ask('stop')))
  return costs
}

function printCosts(names: string[], rounds: Cost[][]): void {
  const costsOf = (at: number) => rounds.map((costs) => costs[at]!)
  const ratesOf = (at: number) => costsOf(at).map(({ node, server }) => 1e6 / (node + server))
  const baseline = Math.max(names.indexOf(BASELINE), 0)
  printTable(
    'Draining empty jobs, 24 at a time',
    ['', "Node's µs a job", "The server's", 'Jobs a processor second', `Against ${names[baseline]}`],
    names.map((name, at) => [
      name,
      figure(median(costsOf(at).map(({ node }) => node))),
      figure(median(costsOf(at).map(({ server }) => server))),
      figure(median(ratesOf(at))),
      at === baseline ? '1' : withSpread(ratios(ratesOf(at), ratesOf(baseline))),
    ]),
  )
}

async function printLatencies(entrants: Entrant[]): Promise<void> {
  const rows = []
  for (const { contender, store } of entrants.filter((each) => each.contender.name.startsWith('Espalier'))) {
    const waits = (await measuredBy<number[]>('queue/latency', store.env)).toSorted((a, b) => a - b)
    rows.push([contender.name, ...[median(waits), waits.at(-5)!].map((wait) => figure(wait, 1))])
  }
  printTable(
    'From a dispatch to its start on an idle worker',
    ['', 'Median ms', 'Fifth slowest of 100'],
    rows,
  )
}

export default async function queue(): Promise<void> {
  const entrants = []
  for (const [name, [script, open, jobs]] of chosen(CONTENDERS)) {
    const store = await open()
    const contender = new Contender(name, script, store.env)
    await contender.nextAnswer()
    entrants.push({ contender, store, jobs })
  }
  await round(entrants)
  const rounds: Cost[][] = []
  while (rounds.length < Math.min(ROUNDS, 3)) rounds.push(await round(entrants))
  printCosts(
    entrants.map(({ contender }) => contender.name),
    rounds,
  )
  await printLatencies(entrants)
}
