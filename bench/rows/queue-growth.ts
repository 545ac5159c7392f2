import { Contender, measuredBy } from '../harness/contender.js'
import { figure, printTable } from '../harness/report.js'
import { drain, fill } from '../queue/drain.js'
import type { Stage } from '../queue/memory.js'
import { espalierPostgresStore, redisStore } from '../queue/stores.js'

const JOBS = Number(process.env.BENCH_JOBS ?? 1e6)
const SAMPLE = 20_000
const STORES = { PostgreSQL: espalierPostgresStore, Redis: redisStore }

async function printHeaps(): Promise<void> {
  const rows = []
  let stages: Stage[] = []
  for (const [name, open] of Object.entries(STORES)) {
    stages = await measuredBy<Stage[]>('queue/memory', (await open()).env)
    rows.push([name, ...stages.map(({ bytes }) => figure(bytes / 1e6, 1))])
  }
  printTable("One worker's live heap, in MB", ['Jobs run', ...stages.map(({ jobs }) => figure(jobs))], rows)
}

async function printBacklogCosts(): Promise<void> {
  const rows = []
  for (const [name, open] of Object.entries(STORES)) {
    const row = [name]
    for (const backlog of [SAMPLE, JOBS]) {
      const store = await open()
      const entrant = { store, contender: new Contender(name, 'queue/espalier', store.env) }
      await entrant.contender.nextAnswer()
      await fill(entrant, backlog)
      row.push(figure((await drain(entrant, SAMPLE)).server))
      await entrant.contender.stop()
    }
    rows.push(row)
  }
  printTable("The server's processor µs a job", ['Backlog', figure(SAMPLE), figure(JOBS)], rows)
}

export default async function queueGrowth(): Promise<void> {
  await printHeaps()
  await printBacklogCosts()
}
