import { setTimeout as sleep } from 'node:timers/promises'
import { crash } from '../faults.js'
import type { Verdict } from '../promises.js'
import type { Service } from '../service.js'
import type { Stack } from '../stack.js'
import type { Dispatches } from './producer.js'

const DRIVERS = ['database', 'redis']
const BETWEEN_FAULTS = 3000
const DRAIN_WITHIN = 45_000

interface Fleet {
  driver: string
  producer: Service
  workers: Service[]
}

async function startFleets(stack: Stack): Promise<Fleet[]> {
  const fleets = DRIVERS.map((driver) => {
    const script = (name: string, file: string) =>
      stack.script(`${driver}-${name}`, `faults/jobs/${file}.ts`, { QUEUE_DRIVER: driver })
    const workers = [1, 2].map((number) => script(`worker-${number}`, 'worker'))
    return { driver, producer: script('producer', 'producer'), workers }
  })
  // Each producer makes its tables.
  for (const { producer } of fleets) await producer.start()
  await Promise.all(fleets.flatMap(({ workers }) => workers).map((worker) => worker.start()))
  return fleets
}

async function injectFaults(stack: Stack, fleets: Fleet[]): Promise<void> {
  const kill = (workers: Service[]) => Promise.all(workers.map((worker) => crash(worker, 'SIGKILL')))
  const faults = [
    () => kill(fleets.map(({ workers }) => workers[0]!)),
    () => kill(fleets.flatMap(({ workers }) => workers)),
    // The workers that meet these two must come back by themselves.
    () => crash(stack.redis, 'SIGKILL'),
    () => crash(stack.postgres, 'SIGQUIT'),
  ]
  for (const fault of faults) {
    await sleep(BETWEEN_FAULTS)
    await fault()
  }
  await sleep(BETWEEN_FAULTS)
}

async function leftOver({ driver, producer }: Fleet): Promise<string[]> {
  for (const deadline = Date.now() + DRAIN_WITHIN; ; await sleep(250)) {
    const { size, failed } = await producer.ask<{ size?: number; failed?: number }>('size')
    if (size === 0 && failed === 0) return []
    if (Date.now() > deadline) return [`the ${driver} queue has ${size} jobs, and ${failed} failed ones`]
  }
}

/** Kills workers, Redis and PostgreSQL while jobs are dispatched on both drivers, and then looks for every job. */
export async function runJobFaults(stack: Stack): Promise<Verdict> {
  await stack.startStores()
  await stack.query('create table marks (mark text)')
  const fleets = await startFleets(stack)
  const tell = (order: string) => Promise.all(fleets.map(({ producer }) => producer.ask<Dispatches>(order)))
  await tell('start')
  await injectFaults(stack, fleets)
  const dispatches = await tell('stop')
  const left = (await Promise.all(fleets.map(leftOver))).flat()

  const rows = await stack.query<{ mark: string; runs: number }>(
    'select mark, count(*)::integer as runs from marks group by mark',
  )
  const runs = new Map(rows.map((row) => [row.mark, row.runs]))
  console.log(
    '| Driver | Acknowledged | Rolled back | Refused | Run more than once |\n| --- | --- | --- | --- | --- |',
  )
  for (const [at, { acknowledged, rolledBack, refused }] of dispatches.entries()) {
    const repeated = acknowledged.filter((mark) => (runs.get(mark) ?? 0) > 1)
    console.log(
      `| ${[DRIVERS[at], acknowledged.length, rolledBack.length, refused, repeated.length].join(' | ')} |`,
    )
  }
  return {
    'Every acknowledged job is done': dispatches.flatMap(({ acknowledged }, at) =>
      acknowledged.length > 0 ? acknowledged.filter((mark) => !runs.has(mark)) : `${DRIVERS[at]} took no job`,
    ),
    'No job of a transaction that rolled back has run': dispatches.flatMap(({ rolledBack }) =>
      rolledBack.filter((mark) => runs.has(mark)),
    ),
    'The queues have emptied with no manual step': left,
  }
}
