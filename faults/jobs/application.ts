import { setTimeout as sleep } from 'node:timers/promises'
import { createApp, DB, Job } from 'espalier'

const driver = process.env.QUEUE_DRIVER as 'database' | 'redis'

/** It lasts a while, so that a kill finds some of its kind under way. */
@Job('mark', { attempts: 100, backoff: 250 })
export class Mark {
  async handle(mark: string): Promise<void> {
    await sleep(100)
    await DB.table('marks').insert({ mark })
  }
}

export const app = await createApp({
  jobs: [Mark],
  config: {
    database: { connections: { main: { dialect: 'postgres', url: process.env.DATABASE_URL } } },
    queue: { driver, table: `${driver}_jobs`, lease: '4s', maxCrashes: 100 },
  },
})
