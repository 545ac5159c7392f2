import { Queue } from 'espalier'
import { reply } from '../harness/probe.js'
import { Empty, queueApp } from './application.js'
import { after, CONCURRENCY, inThousands } from './work.js'

export interface Stage {
  jobs: number
  bytes: number
}

const STAGES = 5
const EACH = Number(process.env.BENCH_JOBS ?? 1e6) / STAGES

await queueApp()
await Queue.work({ concurrency: CONCURRENCY })

const stages: Stage[] = []
while (stages.length < STAGES) {
  const drained = after(EACH)
  await inThousands(EACH, (count) =>
    Queue.dispatchMany(
      Empty,
      Array.from({ length: count }, () => ({})),
    ),
  )
  await drained
  gc!()
  stages.push({ jobs: (stages.length + 1) * EACH, bytes: process.memoryUsage().heapUsed })
}
reply(stages)
