import type * as BullMq from 'bullmq'
import type { RedisConfig } from '../../redis/redis-config.js'
import { type RedisClient, RedisConnection } from '../../redis/redis-connection.js'
import { EspalierError } from '../../support/espalier-error.js'
import { requireOptional } from '../../support/optional-package.js'
import type { QueueSettings } from '../queue-config.js'

/** Storing thousands of jobs in one step takes longer than the commands that `redis.timeout` is meant for. */
const LEAST_TIMEOUT = 10_000

/**
 * A lane is the BullMQ queue for the jobs of one name on one queue. So a worker never takes a job that it has no
 * class for, and counting needs no scan.
 */
export function laneOf({ queue, name }: { queue: string; name: string }): string {
  // BullMQ allows no colon in a queue's name.
  return `${encodeURIComponent(queue)}|${encodeURIComponent(name)}`
}

export function partsOf(lane: string): { queue: string; name: string } {
  const [queue, name] = lane.split('|').map(decodeURIComponent)
  return { queue: queue!, name: name! }
}

/** Whether BullMQ refused, as the job is gone, in another state or another worker's. */
function isRefusal(error: unknown): boolean {
  const { code } = error as { code?: unknown }
  return typeof code === 'number' && code < 0
}

/** False if BullMQ refuses the move. */
export async function accepted(move: Promise<unknown>): Promise<boolean> {
  try {
    await move
    return true
  } catch (error) {
    if (isRefusal(error)) return false
    throw error
  }
}

/** INFO tells it, where a managed service has taken CONFIG away. */
function wayToLoseJobs(info: string): string | undefined {
  const field = (name: string) => new RegExp(`^${name}:(\\S+)`, 'm').exec(info)?.[1]
  const policy = field('maxmemory_policy') ?? 'noeviction'
  if (policy !== 'noeviction' && field('maxmemory') !== '0')
    return `evicts keys when it is full (${policy}). Set 'maxmemory-policy noeviction'`
  return field('aof_enabled') === '1' ? undefined : `loses writes when it restarts. Set 'appendonly yes'`
}

/** BullMQ on one connected client. */
export class Session {
  readonly #bullmq: typeof BullMq
  readonly #connection: BullMq.RedisConnection
  readonly #backends = new Map<string, BullMq.RedisQueueBackend>()

  constructor(
    readonly client: RedisClient,
    readonly settings: QueueSettings,
    bullmq: typeof BullMq,
  ) {
    this.#bullmq = bullmq
    this.#connection = new bullmq.RedisConnection(bullmq.createNodeRedisClient(client), {
      shared: true,
      blocking: false,
    })
    // Each failure also rejects the commands that it concerns.
    this.#connection.on('error', () => {})
  }

  /** BullMQ's `Worker` would open a connection for each lane, and keep time by loops of its own. */
  lane(lane: string): BullMq.RedisQueueBackend {
    let backend = this.#backends.get(lane)
    if (!backend) {
      const { prefix, lease } = this.settings
      const keys = new this.#bullmq.QueueKeys(prefix)
      const options = {
        connection: {},
        prefix,
        lockDuration: lease,
        stalledInterval: Math.ceil(lease / 8),
        // The worker decides when a job has crashed too often.
        maxStalledCount: 2 ** 30,
      }
      const toKey = (type: string) => keys.toKey(lane, type)
      const { RedisQueueBackend: Backend } = this.#bullmq
      backend = new Backend(this.#connection, lane, keys.getKeys(lane), toKey, options, undefined, false)
      this.#backends.set(lane, backend)
    }
    return backend
  }

  key(name: string): string {
    return `${this.settings.prefix}:${name}`
  }

  allLanes(): Promise<string[]> {
    return this.client.sendCommand<string[]>(['SMEMBERS', this.key('lanes')])
  }

  /** Runs one of scripts.ts. */
  script<T>(source: string, ...values: (string | number)[]): Promise<T> {
    return this.client.sendCommand<T>(['EVAL', source, '0', this.key(''), ...values.map(String)])
  }

  /** Wakes the workers of these queues, in every process. */
  async announce(queues: string[]): Promise<void> {
    await Promise.all([...new Set(queues)].map((queue) => this.client.publish(this.key('wake'), queue)))
  }
}

/** The lanes, over a connection of their own. After an outage, the next use connects and checks the server again. */
export class Lanes {
  readonly #bullmq = requireOptional<typeof BullMq>('bullmq', 'The redis queue driver', 'bullmq redis')
  readonly #redis: RedisConnection
  readonly #sessions = new WeakMap<RedisClient, Session>()

  constructor(
    readonly config: RedisConfig,
    readonly settings: QueueSettings,
  ) {
    this.#redis = new RedisConnection({ ...config, timeout: Math.max(config.timeout, LEAST_TIMEOUT) })
  }

  async run<T>(work: (session: Session) => Promise<T>): Promise<T> {
    let danger: string | undefined
    const result = await this.#redis.run(async (client) => {
      if (!this.#sessions.has(client) && !this.settings.allowJobLoss)
        danger = wayToLoseJobs(String(await client.info()))
      return danger ? undefined : work(this.#sessionOf(client))
    })
    if (!danger) return result as T
    throw new EspalierError(
      'E_QUEUE_REDIS_UNSAFE',
      `The queue's Redis ${danger} on it. If these jobs may be lost, set queue.allowJobLoss.`,
    )
  }

  close(): void {
    this.#redis.close()
  }

  #sessionOf(client: RedisClient): Session {
    const session = this.#sessions.get(client) ?? new Session(client, this.settings, this.#bullmq)
    this.#sessions.set(client, session)
    return session
  }
}
