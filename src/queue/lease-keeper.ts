import { once } from 'node:events'
import { Worker as Thread } from 'node:worker_threads'
import type { Logger } from '../container/logger.js'
import type { Consumer } from './queue-driver.js'
import type { ThreadData } from './renewal-thread.js'

/** A password that a function gives may expire, so the thread is told a new one this often. */
const PLAN_LIFETIME = 60_000

/** Has a thread renew a worker's leases whenever a job keeps the worker's own event loop from doing so. */
export class LeaseKeeper {
  /** When the worker last renewed, and the time by which all of its jobs should have ended. */
  readonly #times = new BigInt64Array(new SharedArrayBuffer(16))
  readonly #consumer: Consumer
  #thread: Thread | undefined
  #plannedAt = Date.now()
  #deadline = 0

  private constructor(consumer: Consumer) {
    this.#consumer = consumer
  }

  static async start(consumer: Consumer, lease: number, logger: Logger): Promise<LeaseKeeper> {
    const keeper = new LeaseKeeper(consumer)
    const warn = (err: unknown) =>
      logger.warn(
        { err },
        'No thread renews leases, so a job that blocks the event loop for a whole lease may run twice',
      )
    try {
      const plan = await consumer.renewal()
      if (!plan) return keeper
      const { url } = await import('./renewal-thread.js')
      const renewal: ThreadData = { plan, lease, times: keeper.#times }
      // The build needs none of the process's own loaders. The source needs a compiler.
      const execArgv = url.endsWith('.ts') ? ['--import', import.meta.resolve('@oxc-node/core/register')] : []
      const thread = new Thread(new URL(url), { execArgv, workerData: { renewal } })
      await once(thread, 'message')
      thread.on('error', warn).unref()
      keeper.#thread = thread
    } catch (error) {
      warn(error)
    }
    return keeper
  }

  holdUntil(deadline: number): void {
    if (deadline > this.#deadline) this.#setDeadline(deadline)
  }

  /** @param deadline The latest among the jobs that the worker holds. */
  async renewed(deadline: number): Promise<void> {
    Atomics.store(this.#times, 0, BigInt(Date.now()))
    this.#setDeadline(deadline)
    if (!this.#thread || Date.now() - this.#plannedAt < PLAN_LIFETIME) return
    this.#plannedAt = Date.now()
    this.#thread.postMessage(await this.#consumer.renewal())
  }

  /** The thread closes its own connection first: a native client may not survive being cut off. */
  async close(): Promise<void> {
    const thread = this.#thread
    if (!thread || thread.threadId < 0) return
    thread.ref()
    thread.postMessage(null)
    await once(thread, 'exit')
  }

  #setDeadline(deadline: number): void {
    this.#deadline = deadline
    Atomics.store(this.#times, 1, BigInt(deadline))
  }
}
