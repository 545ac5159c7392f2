import { Expression } from '../../database/dialects/expression.js'
import type { Row } from '../../database/dialects/pool.js'
import { QueryBuilder } from '../../database/query/query-builder.js'
import type { NewJob } from '../queue-driver.js'
import { CHUNK, type JobTable } from './job-table.js'

function rowOf(job: NewJob, now: string): Row {
  return {
    id: job.id,
    name: job.name,
    queue: job.queue,
    // Negated, so that one ascending index gives the order on every engine.
    turn: 0 - job.priority,
    state: job.isFinal ? 'held' : job.delay > 0 ? 'delayed' : 'waiting',
    run_at: new Expression(job.delay > 0 ? `${now} + ${job.delay}` : now),
    payload: job.payload,
    unique_key: job.uniqueKey ?? null,
    limit_key: job.limitKey ?? null,
    limit_max: job.limit ?? null,
    batch_id: job.batchId ?? null,
  }
}

/** All or none. False when a lone job's unique key is taken. */
export async function insertJobs(table: JobTable, jobs: NewJob[]): Promise<boolean> {
  const { connection, plainName, now } = table
  const query = () => new QueryBuilder(connection).from(plainName)
  const rows = jobs.map((job) => rowOf(job, now))
  if (jobs[0]!.uniqueKey) return (await query().insertOrIgnore(rows)) > 0

  const insertAll = async () => {
    for (let from = 0; from < rows.length; from += CHUNK) await query().insert(rows.slice(from, from + CHUNK))
  }
  await (rows.length > CHUNK ? connection.transaction(insertAll) : insertAll())
  return true
}
