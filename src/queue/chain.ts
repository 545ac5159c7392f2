import type { Envelope, NewJob } from './queue-driver.js'

/** The job, carrying those that are to follow it. */
export function chained(job: NewJob, rest: NewJob[]): NewJob {
  if (rest.length === 0) return job
  const envelope = JSON.parse(job.payload) as Envelope
  return { ...job, payload: JSON.stringify({ ...envelope, chain: rest } satisfies Envelope) }
}
