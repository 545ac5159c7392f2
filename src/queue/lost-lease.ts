import type { JobError } from './queue-driver.js'

/** The record of a run whose job had to be put back. */
export function lostLease(): JobError {
  const message = 'Its worker died, or did not renew its lease in time.'
  return { at: new Date().toISOString(), name: 'Error', code: 'E_JOB_LEASE_LOST', message }
}
