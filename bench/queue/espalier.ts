import { Queue } from 'espalier'
import { Empty, queueApp } from './application.js'
import { CONCURRENCY, offer } from './work.js'

await queueApp()

offer({
  fill: (count) =>
    Queue.dispatchMany(
      Empty,
      Array.from({ length: count }, () => ({})),
    ),
  async work() {
    const worker = await Queue.work({ concurrency: CONCURRENCY })
    return () => worker.stop()
  },
  size: () => Queue.size(),
})
