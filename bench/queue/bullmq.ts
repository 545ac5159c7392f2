import { createNodeRedisClient, Queue, Worker } from 'bullmq'
import { createClient } from 'redis'
import { CONCURRENCY, offer, ran } from './work.js'

const connection = createNodeRedisClient(await createClient({ url: process.env.REDIS_URL }).connect())
const queue = new Queue('empty', { connection, defaultJobOptions: { removeOnComplete: true } })

offer({
  fill: (count) => queue.addBulk(Array.from({ length: count }, () => ({ name: 'empty', data: {} }))),
  async work() {
    const worker = new Worker('empty', async () => ran(), { connection, concurrency: CONCURRENCY })
    return () => worker.close()
  },
  size: () => queue.getJobCountByTypes('waiting', 'active', 'failed'),
})
