import { createApp, Job } from 'espalier'
import { databaseConfig } from '../blog/database.js'
import { ran } from './work.js'

@Job('empty')
export class Empty {
  handle(_payload: object): void {
    ran()
  }
}

export function queueApp(): ReturnType<typeof createApp> {
  const config =
    process.env.QUEUE_DRIVER === 'redis'
      ? { queue: { driver: 'redis' as const } }
      : { database: databaseConfig('postgres') }
  return createApp({ jobs: [Empty], config: { ...config, app: { key: 'k'.repeat(64) } } })
}
