/** A job on its way into the queue. */
export interface NewJob {
  id: string
  name: string
  queue: string
  priority: number
  /** In milliseconds. */
  delay: number
  /** An `Envelope`, as JSON. */
  payload: string
  /** No other job with this key may be waiting or running. */
  uniqueKey?: string
  /** At most `limit` jobs with this key run at once. */
  limitKey?: string
  limit?: number
  /** The batch that this job is one of. The batch's final job has this as its id. */
  batchId?: string
  /** A batch's final job waits until all of the batch have ended. */
  isFinal?: boolean
}

/** All that a job carries. */
export interface Envelope {
  v: 1
  /** See `pack`. */
  data: unknown
  /** What other features pass on from the code that dispatched it, by their names. */
  context?: Record<string, unknown>
  /** The rest of its chain. */
  chain?: NewJob[]
  /** In a final job: the size of its batch. */
  batch?: number
}

export interface JobError {
  at: string
  name: string
  message: string
  code?: string
  stack?: string
}

/** A job that one worker holds. */
export interface ClaimedJob extends Pick<
  NewJob,
  'id' | 'name' | 'queue' | 'payload' | 'limitKey' | 'batchId'
> {
  /** The runs that have ended in an error, and those that lost their worker. */
  attempts: number
  crashes: number
  /** The packed results of its finished steps, by name, as JSON. */
  steps: string | null
  errors: JobError[]
}

/** `blocked` waits for a free place under its limit, and `held` for the rest of its batch. */
export type JobState = 'waiting' | 'delayed' | 'blocked' | 'held' | 'running' | 'failed'

/** A job as the queue has it, for people to read. */
export interface StoredJob {
  id: string
  name: string
  queue: string
  state: JobState
  /** As JSON. A model is its name and key. */
  payload: string
  /** The error of each attempt, oldest first. */
  errors: JobError[]
  dispatchedAt: Date
}

/** The jobs of one name on one queue. */
export interface QueueSummary {
  queue: string
  name: string
  /** These include jobs that wait for their limit or their batch. */
  waiting: number
  delayed: number
  running: number
  failed: number
  /** For how many milliseconds the oldest job that could run has waited. */
  backlogAge: number
}

/** Stores jobs. Everything that both producers and workers need. */
export interface QueueDriver {
  /** Stores all or none, as part of the open transaction. False when a lone job's unique key is taken. */
  push(jobs: NewJob[]): Promise<boolean>
  /** Waiting, delayed and running. */
  size(queue?: string): Promise<number>
  summary(): Promise<QueueSummary[]>
  /** For how many milliseconds the job that is next in any queue has waited. */
  backlogAge(): Promise<number>
  /** The latest first. */
  list(state: JobState, limit: number, offset: number): Promise<StoredJob[]>
  /** These give how many failed jobs there were among the ids, or with none in all. */
  retry(ids?: string[]): Promise<number>
  forget(ids?: string[]): Promise<number>
  /** @param wake Is told of a queue that may have a new job. */
  consume(worker: WorkerIdentity, wake: (queue: string) => void): Promise<Consumer>
  /** Where it has connections of its own. Its consumers are closed first. */
  close?(): Promise<void>
}

export interface WorkerIdentity {
  id: string
  /** The jobs that it has classes for. Others are left waiting. */
  names: string[]
  lease: number
}

export interface Claim {
  jobs: ClaimedJob[]
  /** The queue has no more for this worker. */
  isEmpty: boolean
}

/** One worker's side of a driver. A write to a job does nothing unless this worker still holds it. */
export interface Consumer {
  /** Lets delayed jobs whose time has come join their queues, and gives the queues in which jobs wait. */
  poll(): Promise<string[]>
  claim(queue: string, limit: number): Promise<Claim>
  /** Where one step can both `complete` and `claim`. `completed` is what the first would give. */
  exchange?: (finished: ClaimedJob[], queue: string, limit: number) => Promise<Claim & { completed: number }>
  /** Removes finished jobs, and gives how many of them this worker still held. */
  complete(jobs: ClaimedJob[]): Promise<number>
  /** Removes a finished job and stores the next of its chain. */
  continueChain(job: ClaimedJob, next: NewJob): Promise<boolean>
  /** Records an attempt's error. With no wait before another, the job has failed for good. */
  fail(job: ClaimedJob, error: JobError, retryIn?: number): Promise<boolean>
  /** Gives jobs back without using an attempt. */
  release(ids: string[], delay: number): Promise<void>
  saveSteps(id: string, steps: string): Promise<boolean>
  /** How many jobs of a batch have failed for good. */
  failuresOf(batchId: string): Promise<number>
  /** Extends this worker's leases, and gives the ids of the jobs that it holds. */
  renew(): Promise<string[]>
  /** Puts back the jobs whose leases have run out, and does what a dead worker left undone. */
  recover(): Promise<void>
  /** How another thread can renew this worker's leases. Nothing where none can. */
  renewal(): Promise<RenewalPlan | undefined>
  close(): Promise<void>
}

/** This passes between threads, so it is plain data. */
export interface RenewalPlan {
  driver: 'database' | 'redis'
  settings: unknown
}

/** What the other thread makes of a plan. */
export interface Renewer {
  renew(): Promise<unknown>
  close(): Promise<void>
}
