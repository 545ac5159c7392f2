import { setTimeout as sleep } from 'node:timers/promises'
import type { Connection } from '../database/connection/connection.js'
import type { QueryBuilder } from '../database/query/query-builder.js'
import { requireTable } from '../queue/database/database-driver.js'
import { PendingJob } from '../queue/pending-job.js'
import type { QueueManager } from '../queue/queue-manager.js'
import type { JobSchedule } from './schedule.js'

/** After a long time down, counting every tick would hold up the worker. */
const MOST_MISSES = 1000
const LONGEST_SLEEP = 30_000

interface ScheduleRow {
  name: string
  /** The time up to which its ticks have been dealt with. */
  checked_at: number
  ran_at: number | null
  missed: number
  missed_at: number | null
}

export interface ScheduleStatus {
  name: string
  schedule: string
  nextRun: Date
  lastRun: Date | null
  /** How many ticks have passed with no run of their own, and when the last of them was noticed. */
  missed: number
  lastMissed: Date | null
}

/**
 * Dispatches scheduled jobs. Every worker runs one, and none leads: whichever moves a schedule's row on first
 * dispatches its job, in the same transaction. All go by the database's clock.
 */
export class Scheduler {
  readonly #schedules: JobSchedule[]
  readonly #queue: QueueManager
  readonly #connection: Connection
  readonly #table: string

  constructor(schedules: JobSchedule[], queue: QueueManager, connection: Connection) {
    this.#schedules = schedules
    this.#queue = queue
    this.#connection = connection
    this.#table = `${queue.host.settings.table}_schedules`
  }

  async run(signal: AbortSignal): Promise<void> {
    let isFailing = false
    while (!signal.aborted) {
      let wait = 1000
      try {
        wait = await this.dispatchDue()
        isFailing = false
      } catch (err) {
        if (!isFailing) this.#queue.host.logger().error({ err }, 'The scheduler failed, and keeps trying')
        isFailing = true
      }
      await sleep(Math.min(wait, LONGEST_SLEEP), undefined, { signal }).catch(() => undefined)
    }
  }

  /** Gives the milliseconds until the next tick. */
  async dispatchDue(): Promise<number> {
    const [rows, now] = await this.#read()
    let next = Infinity
    for (const schedule of this.#schedules) {
      const { name } = schedule.job
      const row = rows.get(name)
      if (!row) await this.#rows().insertOrIgnore({ name, checked_at: now })
      else if (schedule.after(row.checked_at) <= now) await this.#tick(schedule, row, now)
      next = Math.min(next, schedule.after(now))
    }
    // The next tick may have passed meanwhile.
    return Math.max(next - (await this.#now()), 0)
  }

  /** For a test that has put the clock back: the ticks from now on are to come again. */
  async rewind(): Promise<void> {
    const now = await this.#now()
    await this.#rows().where('checked_at', '>', now).update({ checked_at: now })
  }

  async status(): Promise<ScheduleStatus[]> {
    if (this.#schedules.length === 0) return []
    const [rows, now] = await this.#read()
    const dateOf = (time: number | null | undefined) => (time ? new Date(time) : null)
    return this.#schedules.map((schedule) => {
      const row = rows.get(schedule.job.name)
      return {
        name: schedule.job.name,
        schedule: schedule.description,
        nextRun: new Date(schedule.after(row?.checked_at ?? now)),
        lastRun: dateOf(row?.ran_at),
        missed: row?.missed ?? 0,
        lastMissed: dateOf(row?.missed_at),
      }
    })
  }

  /** However many ticks have passed, the job runs once. */
  async #tick(schedule: JobSchedule, row: ScheduleRow, now: number): Promise<void> {
    const { job, withoutOverlapping } = schedule
    let missed = -1
    for (
      let tick = schedule.after(row.checked_at);
      tick <= now && missed < MOST_MISSES;
      tick = schedule.after(tick)
    )
      missed++
    const misses = missed > 0 ? { missed: row.missed + missed, missed_at: now } : {}

    const isMine = await this.#connection.transaction(async () => {
      const unchanged = this.#rows().where({ name: row.name, checked_at: row.checked_at })
      if ((await unchanged.update({ checked_at: now, ran_at: now, ...misses })) === 0) return false
      await this.#queue.send(new PendingJob(job, undefined, withoutOverlapping ? { unique: 'schedule' } : {}))
      return true
    })
    if (isMine && missed > 0)
      this.#queue.host
        .logger()
        .warn({ job: job.name, missed }, `'${job.name}' has missed ${missed} run(s), and runs once now`)
  }

  async #read(): Promise<[Map<string, ScheduleRow>, now: number]> {
    await requireTable(this.#connection, this.#table)
    const rows = (await this.#rows().get()) as unknown as ScheduleRow[]
    return [new Map(Array.from(rows, (row) => [row.name, row])), await this.#now()]
  }

  async #now(): Promise<number> {
    const sql = `select ${this.#connection.dialect.coordination.now} as now`
    const { rows } = await this.#connection.run({ sql, bindings: [], access: 'primary', silent: true })
    return Number(rows[0]!.now) + this.#queue.host.clock.offset
  }

  #rows(): QueryBuilder {
    return this.#connection.table(this.#table).usePrimary()
  }
}
