import type { Envelope, StoredJob } from './queue-driver.js'

/** A job for people to read. The payload that it is given is the whole envelope. */
export function storedJob(job: Omit<StoredJob, 'dispatchedAt'>): StoredJob {
  const { data } = JSON.parse(job.payload) as Envelope
  // The id starts with the time at which it was made.
  const dispatchedAt = new Date(parseInt(job.id.replace('-', '').slice(0, 12), 16))
  return { ...job, payload: JSON.stringify(data), dispatchedAt }
}
