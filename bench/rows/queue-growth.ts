import { Contender } from '../harness/contender.js'
import { figure, printTable } from '../harness/report.js'
import { chosen } from '../harness/settings.js'
import type { Plan, Reading } from '../queue/memory.js'
import { espalierPostgresStore, redisStore, type Store } from '../queue/stores.js'

const BACKLOG = Number(process.env.BENCH_JOBS ?? 1e6)
const STAGES = 5
const SMALL_BACKLOG = 20_000
const STORES = { PostgreSQL: espalierPostgresStore, Redis: redisStore }

interface Stage extends Reading {
  /** The server's processor microseconds for each job. */
  cost: number
}

async function drainInStages(name: string, store: Store, plan: Plan): Promise<Stage[]> {
  const worker = new Contender(name, 'queue/memory', { ...store.env, PLAN: JSON.stringify(plan) })
  await worker.nextAnswer()
  let before = { jobs: 0, seconds: await store.seconds(name) }
  await worker.ask('work')

  const stages = []
  for (const [stage, jobs] of plan.stages.entries()) {
    const { heapBytes } = await worker.ask<Reading>({ stage })
    const seconds = await store.seconds(name)
    stages.push({ heapBytes, cost: ((seconds - before.seconds) * 1e6) / (jobs - before.jobs) })
    before = { jobs, seconds }
  }
  await worker.stop()
  return stages
}

export default async function queueGrowth(): Promise<void> {
  const stages = Array.from({ length: STAGES }, (_, at) => Math.round((BACKLOG * (at + 1)) / STAGES))
  const heaps = []
  const costs = []
  for (const [name, open] of chosen(STORES)) {
    const small = await drainInStages(name, await open(), { backlog: SMALL_BACKLOG, stages: [SMALL_BACKLOG] })
    const large = await drainInStages(name, await open(), { backlog: BACKLOG, stages })
    heaps.push([name, ...large.map(({ heapBytes }) => figure(heapBytes / 1e6, 1))])
    costs.push([name, ...[...large, ...small].map(({ cost }) => figure(cost))])
  }

  const head = ['Jobs run', ...stages.map((jobs) => figure(jobs))]
  printTable(`One worker's live heap in MB, as it drains a backlog of ${figure(BACKLOG)}`, head, heaps)
  printTable("The server's processor µs a job", [...head, `A backlog of ${figure(SMALL_BACKLOG)}`], costs)
}
