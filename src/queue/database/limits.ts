import { UniqueConstraintError } from '../../database/connection/errors.js'
import { CHUNK, type Condition, type JobTable, sql } from './job-table.js'

export interface Limited {
  id: string
  limit_key: string | null
  limit_max: number | null
}

/**
 * Keeps the jobs of one key within their limit. A running job holds a numbered slot, which a unique index gives to
 * only one. A job that finds none free is blocked, until a holder ends.
 */
export class Limits {
  readonly #table: JobTable
  readonly #isMine: Condition
  readonly #wake: (queue: string) => void

  constructor(table: JobTable, isMine: Condition, wake: (queue: string) => void) {
    this.#table = table
    this.#isMine = isMine
    this.#wake = wake
  }

  /** Gives those of the claimed jobs that may run, and blocks the others. */
  async admit<Job extends Limited>(jobs: Job[]): Promise<Job[]> {
    const blocked = new Set<Job>()
    for (const key of new Set(jobs.flatMap(({ limit_key }) => limit_key ?? []))) {
      const taken = await this.#takenSlots(key)
      const refused: Job[] = []
      for (const job of jobs.filter(({ limit_key }) => limit_key === key)) {
        if (!(await this.#takeSlot(job, taken))) refused.push(job)
      }
      if (refused.length === 0) continue

      const ids = refused.map(({ id }) => id)
      await this.#table.update(
        ids,
        sql(`state = 'blocked', worker = null, run_at = ${this.#table.now}`),
        this.#isMine,
      )
      // A holder that ended meanwhile found nothing blocked yet.
      await this.unblock(key)
      for (const job of refused) blocked.add(job)
    }
    return jobs.filter((job) => !blocked.has(job))
  }

  /** Lets as many blocked jobs wait again as there are free slots. */
  async unblock(key: string): Promise<void> {
    const table = this.#table
    const next = (count: number) =>
      table.select<{ id: string; queue: string; limit_max: number }>(
        `select id, queue, limit_max from ${table.name} where limit_key = ? and state = 'blocked' order by turn, id limit ${count}`,
        [key],
      )
    const [first] = await next(1)
    const free = first ? first.limit_max - (await this.#takenSlots(key)).size : 0
    if (free <= 0) return

    const jobs = free === 1 ? [first!] : await next(free)
    await table.update(
      jobs.map(({ id }) => id),
      sql(`state = 'waiting'`),
      sql(`state = 'blocked'`),
    )
    for (const { queue } of jobs) this.#wake(queue)
  }

  /** For a worker that died between freeing a slot and passing it on. */
  async sweep(): Promise<void> {
    const { name } = this.#table
    const rows = await this.#table.select<{ limit_key: string }>(
      `select limit_key from (select distinct limit_key from ${name} where state = 'blocked') blocked where not exists (
        select 1 from ${name} other where other.limit_key = blocked.limit_key and other.state in ('running', 'waiting'))
        limit ${CHUNK}`,
    )
    for (const { limit_key } of rows) await this.unblock(limit_key)
  }

  async #takenSlots(key: string): Promise<Set<string>> {
    const rows = await this.#table.select<{ slot: string | null }>(
      `select slot from ${this.#table.name} where limit_key = ? and state = 'running'`,
      [key],
    )
    return new Set(rows.flatMap(({ slot }) => slot ?? []))
  }

  async #takeSlot({ id, limit_key, limit_max }: Limited, taken: Set<string>): Promise<boolean> {
    for (let number = 0; number < limit_max! && taken.size < limit_max!; number++) {
      const slot = `${limit_key}:${number}`
      if (taken.has(slot)) continue
      taken.add(slot)
      try {
        return (await this.#table.update([id], sql('slot = ?', slot), this.#isMine)) > 0
      } catch (error) {
        if (!(error instanceof UniqueConstraintError)) throw error
      }
    }
    return false
  }
}
