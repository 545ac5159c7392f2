import type { WorkerIdentity } from '../queue-driver.js'
import type { JobTable } from './job-table.js'

interface Exchange {
  finished: { id: string }[]
  queue: string
  limit: number
  /** What to give of each claimed job. */
  columns: string
}

/**
 * Deletes a worker's finished jobs and claims their successors, in one statement. Its text does not depend on the
 * ids, so the server prepares it once. Rows are reached through arrays of keys, never by a join, for which a table
 * that was empty when it was last analysed would be scanned.
 */
export async function exchangeJobs<Row extends { id: string }>(
  table: JobTable,
  worker: WorkerIdentity,
  { finished, queue, limit, columns }: Exchange,
): Promise<{ completed: number; rows: Row[] }> {
  const { name, now, engine } = table
  const statement = `with done as (delete from ${name} where id = any(?) and worker = ? returning 1),
    taken as (
      update ${name} set state = 'running', worker = ?, run_at = ${now} + ${worker.lease} where id = any(array(
        select id from ${name} where state = 'waiting' and queue = ? and array_position(?::text[], name::text) > 0
        order by turn, id limit ${limit} ${engine.skipLocked}))
      returning ${columns})
    select total.completed, taken.* from (select count(*)::integer as completed from done) total left join taken on true`
  const ids = finished.map(({ id }) => id)
  const result = await table.write(statement, [ids, worker.id, worker.id, queue, worker.names])
  const rows = result.rows as unknown as (Row & { completed: number })[]
  return { completed: rows[0]!.completed, rows: rows[0]!.id === null ? [] : rows }
}
