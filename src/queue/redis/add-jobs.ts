import type { RedisQueueBackend } from 'bullmq'
import type { NewJob } from '../queue-driver.js'
import { laneOf, type Session } from './lanes.js'

type Entry = Parameters<RedisQueueBackend['addFlow']>[0][number]

/** A BullMQ job's `data`. */
export type JobData = Pick<NewJob, 'payload' | 'limitKey' | 'limit'> & {
  /** The queue of its batch's final job. */
  finalQueue?: string
}

/** BullMQ runs the lowest number first, and takes 0 for none. */
const FIRST_PRIORITY = 1001

function entryOf(session: Session, job: NewJob, timestamp: number, final: NewJob | undefined): Entry {
  const { id, name, payload, limitKey, limit, uniqueKey, delay } = job
  const parent = final && { id: final.id, queueKey: session.key(laneOf(final)), idof: true }
  const parentKey = parent && `${parent.queueKey}:${parent.id}`
  const opts = {
    priority: FIRST_PRIORITY - job.priority,
    delay: Math.ceil(delay),
    ...(uniqueKey && { deduplication: { id: uniqueKey } }),
  }
  const data = JSON.stringify({ payload, limitKey, limit, finalQueue: final?.queue } satisfies JobData)
  const jobData = { id, name, data, opts, timestamp, parent, parentKey, deduplicationId: uniqueKey }
  return {
    prefix: session.settings.prefix,
    queueName: laneOf(job),
    jobId: id,
    jobData: jobData as Entry['jobData'],
    parentKeyOpts: {
      addToWaitingChildren: job.isFinal,
      parentKey,
      parentDependenciesKey: parentKey && `${parentKey}:dependencies`,
    },
  }
}

/**
 * Stores the jobs in one transaction, and wakes their workers. A batch becomes a BullMQ flow. Gives the ids of those
 * that are now there, which are all but the ones whose unique key another job has.
 */
export async function addJobs(session: Session, jobs: NewJob[], now: number): Promise<string[]> {
  const finals = new Map(jobs.filter(({ isFinal }) => isFinal).map((job) => [job.id, job]))
  const entries = [...finals.values(), ...jobs.filter(({ isFinal }) => !isFinal)].map((job) =>
    entryOf(session, job, now, finals.get(job.batchId ?? '')),
  )
  const lanes = [...new Set(entries.map(({ queueName }) => queueName))]
  // The list of lanes goes first on the connection, so that no job is ever in a lane that workers cannot find.
  const [, results] = await Promise.all([
    session.client.sAdd(session.key('lanes'), lanes),
    session.lane(lanes[0]!).addFlow(entries),
  ])
  for (const [error, id] of results) {
    if (error) throw error
    if (typeof id === 'number') throw new Error(`BullMQ refused a job, with the code ${id}`)
  }
  // The jobs are stored. A message that fails costs only a poll's wait.
  await session.announce(jobs.filter(({ delay }) => delay === 0).map(({ queue }) => queue)).catch(() => {})
  return entries.map(({ jobId }) => jobId).filter((id, index) => results[index]![1] === id)
}
