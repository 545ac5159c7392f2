import { Logger, makeWorkerUtils, run } from 'graphile-worker'
import { CONCURRENCY, offer, ran } from './work.js'

/** What its manual advises for throughput. */
const BATCHED = { localQueue: { size: 500 }, completeJobBatchDelay: 0, failJobBatchDelay: 0 }

const shared = { connectionString: process.env.DATABASE_URL, logger: new Logger(() => () => {}) }
const utils = await makeWorkerUtils(shared)
await utils.migrate()

offer({
  fill: (count) => utils.addJobs(Array.from({ length: count }, () => ({ identifier: 'empty', payload: {} }))),
  async work() {
    const runner = await run({
      ...shared,
      concurrency: CONCURRENCY,
      noHandleSignals: true,
      taskList: { empty: async () => ran() },
      preset: { worker: process.env.BATCHED ? BATCHED : {} },
    })
    return () => runner.stop()
  },
  async size() {
    const { rows } = await utils.withPgClient((client) => client.query('select from graphile_worker.jobs'))
    return rows.length
  },
})
