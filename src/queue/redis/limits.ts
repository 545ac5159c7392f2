import type { JobData } from './add-jobs.js'
import { accepted, partsOf, type Session } from './lanes.js'
import { TAKE_SLOT, UNBLOCK } from './scripts.js'

export interface HeldJob extends Omit<JobData, 'payload'> {
  id: string
  lane: string
  priority?: number
}

/**
 * Whether a claimed job may run under its limit. If not, it is delayed by a lease, and a holder that ends calls it
 * back sooner. So a holder that dies holds nothing up for good.
 */
export async function admit(session: Session, job: HeldJob, worker: string, now: number): Promise<boolean> {
  const { id, lane, limitKey, limit } = job
  if (!limitKey) return true
  const backend = session.lane(lane)
  const entry = `${id} ${lane}`
  if (await session.script(TAKE_SLOT, limitKey, limit!, backend.toKey(id), worker, entry)) return true

  await accepted(backend.moveToDelayed(id, now, session.settings.lease, worker, { skipAttempt: true }))
  await session.client.zAdd(session.key(`blocked:${limitKey}`), { score: job.priority ?? 0, value: entry })
  // A holder that ended meanwhile found nothing blocked yet.
  await unblock(session, job)
  return false
}

/** Lets as many blocked jobs of this one's key wait again as there are free slots. */
export async function unblock(session: Session, { limitKey, limit }: HeldJob): Promise<void> {
  if (!limitKey) return
  for (const entry of await session.script<string[]>(UNBLOCK, limitKey, limit!)) {
    const [id, lane] = entry.split(' ') as [string, string]
    await accepted(session.lane(lane).promote(id))
    await session.announce([partsOf(lane).queue])
  }
}
