import type { Clock } from '../container/clock.js'
import type { Container } from '../container/container.js'
import type { Logger } from '../container/logger.js'
import type { Connection } from '../database/connection/connection.js'
import type { JobDefinition } from './job.js'
import type { QueueSettings } from './queue-config.js'
import type { NewJob, QueueDriver } from './queue-driver.js'

/** Something of the dispatching code's that a job runs with, such as its tenant. */
export interface Carrier {
  /** Gives a value that JSON can hold, or nothing. */
  capture(): unknown
  /** `value` is undefined where nothing was captured. */
  restore(
    value: unknown,
    work: () => Promise<void>,
    job: { id: string; name: string; queue: string },
  ): Promise<void>
}

/** Work that goes on beside each worker, such as the scheduler's. It ends when the signal is aborted. */
export type Companion = (signal: AbortSignal) => Promise<void>

/** What other features plug into the queue. It exists whether or not the queue is used. */
export class QueueExtensions {
  /** Jobs that are not classes of the application, such as queued listeners. */
  readonly jobs: JobDefinition[] = []
  readonly carriers: Map<string, Carrier> = new Map()
  readonly companions: Companion[] = []
  /** Set by the test kit. It takes jobs in place of the driver. */
  holdBack: ((jobs: NewJob[]) => boolean) | undefined
}

/** What the queue needs of its application. */
export interface QueueHost {
  container: Container
  classes: readonly unknown[]
  settings: QueueSettings
  extensions: QueueExtensions
  clock: Clock
  logger(): Logger
  openDriver(): Promise<QueueDriver>
  /** The connections on which the running code is in a transaction. */
  openTransactions(): Connection[]
  /** Called in a job's scope, before its payload is read. */
  beforeJob(): void
}
