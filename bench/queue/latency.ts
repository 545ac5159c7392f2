import { setTimeout as sleep } from 'node:timers/promises'
import { QueueManager } from 'espalier'
import { reply } from '../harness/probe.js'
import { Empty, queueApp } from './application.js'
import { after } from './work.js'

const [WARM_UP, SAMPLES] = [20, 100]

// Two applications, so that the worker can hear of a job only through the server.
const [consumer, producer] = [await queueApp(), await queueApp()]
await consumer.make(QueueManager).work()

const waits: number[] = []
while (waits.length < WARM_UP + SAMPLES) {
  await sleep(10)
  const start = performance.now()
  const started = after(1).then(() => waits.push(performance.now() - start))
  await Promise.all([started, producer.make(QueueManager).dispatch(Empty, {})])
}
reply(waits.slice(WARM_UP))
