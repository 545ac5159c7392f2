import type { WorkerIdentity } from '../queue-driver.js'
import type { Place, Taken } from './bookmarks.js'
import type { JobTable } from './job-table.js'

/** A claim that reads only the jobs it takes stays well within this many milliseconds of the server's time. */
const slowFrom = (limit: number) => 4 + limit / 10
const SLOW_IN_A_ROW = 3
const BETWEEN_ANALYSES = 15_000

interface Totals {
  completed: number
  /** Milliseconds, on the server. */
  took: number
}

/** On PostgreSQL, deletes a worker's finished jobs and claims their successors in one prepared statement. */
export class Exchange<Row extends Place> {
  readonly #table: JobTable
  readonly #worker: WorkerIdentity
  readonly #columns: string
  #slowClaims = 0
  #analyseFrom = 0
  #analysedBacklog = false

  /** @param columns What to give of each claimed job. */
  constructor(table: JobTable, worker: WorkerIdentity, columns: string) {
    this.#table = table
    this.#worker = worker
    this.#columns = columns
  }

  async run(finished: string[], queue: string, start: Place, limit: number): Promise<Taken<Row> & Totals> {
    const { name, now, engine } = this.#table
    const { id, names, lease } = this.#worker
    const ahead = this.#table.from(start)
    const statement = `with done as (delete from ${name} where id = any(?) and worker = ? returning 1),
      taken as (
        update ${name} set state = 'running', worker = ?, run_at = ${now} + ${lease} where id = any(array(
          select id from ${name} where state = 'waiting' and queue = ? and ${ahead.sql}
          and array_position(?::text[], name::text) > 0
          order by turn, id limit ${limit} ${engine.skipLocked}))
        returning ${this.#columns})
      select completed, taken.*, date_part('epoch', clock_timestamp() - statement_timestamp()) * 1000 as took
      from (select count(*)::integer as completed from done) total left join taken on true`
    const result = await this.#table.write(statement, [finished, id, id, queue, ...ahead.bindings, names])
    const rows = result.rows as unknown as (Row & Totals)[]
    const last = rows.at(-1)!
    this.#watch(last.took > slowFrom(limit), last.id !== null && rows.length === limit)
    return { completed: last.completed, took: last.took, rows: last.id === null ? [] : rows }
  }

  /**
   * A queue's table is usually near empty when it is analysed. After a burst, the planner then has each claim read
   * and sort the whole backlog, until autovacuum comes by. New statistics put that right at once.
   */
  #watch(wasSlow: boolean, isBacklog: boolean): void {
    this.#slowClaims = wasSlow ? this.#slowClaims + 1 : 0
    if (this.#slowClaims < SLOW_IN_A_ROW) return
    // Statistics from the lull between two bursts are the very ones that mislead, however new they are.
    const areMisleading = isBacklog && !this.#analysedBacklog
    if (!areMisleading && performance.now() < this.#analyseFrom) return
    this.#analysedBacklog = isBacklog
    this.#analyseFrom = performance.now() + BETWEEN_ANALYSES
    const { connection, name } = this.#table
    const sql = `analyze (skip_locked) ${name} (state, queue, name, turn, run_at)`
    // If it fails, autovacuum still does it.
    connection.run({ sql, bindings: [], access: 'write', silent: true }).catch(() => undefined)
  }
}
