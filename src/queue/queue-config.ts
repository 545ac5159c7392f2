import { invalidSetting, resolveSettings } from '../container/settings.js'
import { type Duration, milliseconds } from '../support/duration.js'

/** What config/queue.ts may say. */
export interface QueueConfig {
  /** Default `database`. */
  driver?: 'database' | 'redis'
  /** What the queue's keys in Redis start with. Default `espalier:queue`. */
  prefix?: string
  /** Accepts a Redis that evicts keys or does not persist them. Default false. */
  allowJobLoss?: boolean
  /** The database connection of the queue's tables. By default the default one. */
  connection?: string
  /** Default `queue_jobs`. The scheduler's table has this name and `_schedules`. */
  table?: string
  /** How long after its worker has died a job is taken over. Default 30 seconds. */
  lease?: Duration
  /** How often a worker looks for jobs that nothing has told it of. Default half a second. */
  poll?: Duration
  /** How many jobs a worker runs at once. Default 10. */
  concurrency?: number
  /** How often a job may lose its worker before it counts as failed. Default 3. */
  maxCrashes?: number
  /** The most bytes that a payload, or the results of a job's steps, may take. Default 256 kB. */
  maxPayload?: number
  /** Whether `app.listen()` starts a worker too. Default false. */
  workInServer?: boolean
  /** The path of the page that shows the queue, such as `/queue`. By default there is none. */
  page?: string
  /** With this, `/ready` fails while a job has waited longer. */
  maxBacklogAge?: Duration
}

export type QueueSettings = Required<Omit<QueueConfig, 'lease' | 'poll' | 'maxBacklogAge' | 'connection'>> & {
  connection: string | undefined
  lease: number
  poll: number
  maxBacklogAge: number | undefined
}

const DEFAULTS = {
  driver: 'database',
  prefix: 'espalier:queue',
  allowJobLoss: false,
  connection: undefined,
  table: 'queue_jobs',
  lease: undefined,
  poll: undefined,
  concurrency: 10,
  maxCrashes: 3,
  maxPayload: 256 * 1024,
  workInServer: false,
  page: '',
  maxBacklogAge: undefined,
} satisfies QueueConfig

export function resolveQueueConfig(given: unknown): QueueSettings {
  const config = resolveSettings<QueueConfig>('queue', DEFAULTS, given) as Required<QueueConfig>
  const duration = (name: 'lease' | 'poll', fallback: Duration, least: number): number => {
    const value = milliseconds(config[name] ?? fallback, `The setting queue.${name}`)
    if (value < least) throw invalidSetting(`queue.${name}`, `must be at least ${least} ms.`)
    return Math.ceil(value)
  }
  if (!['database', 'redis'].includes(config.driver))
    throw invalidSetting('queue.driver', `must be 'database' or 'redis'.`)
  if (config.page && !config.page.startsWith('/'))
    throw invalidSetting('queue.page', `must be a path, such as '/queue'.`)
  for (const name of ['concurrency', 'maxCrashes', 'maxPayload'] as const) {
    if (!Number.isInteger(config[name]) || config[name] < 1)
      throw invalidSetting(`queue.${name}`, 'must be a whole number above zero.')
  }
  return {
    ...config,
    lease: duration('lease', '30s', 100),
    poll: duration('poll', 500, 1),
    maxBacklogAge:
      config.maxBacklogAge === undefined
        ? undefined
        : milliseconds(config.maxBacklogAge, 'The setting queue.maxBacklogAge'),
  }
}
