import { createRequire } from 'node:module'
import type { Cron } from 'croner'
import { checkOptionNames, declaredJob, type JobDefinition } from '../queue/job.js'
import { EspalierError, messageOf } from '../support/espalier-error.js'
import type { Constructor } from '../support/types.js'

export interface ScheduleOptions {
  /** Such as 'Europe/Lisbon'. Default UTC, whatever the server's zone. */
  timezone?: string
  /** Leaves a tick out while the run of an earlier one is still waiting or running. */
  withoutOverlapping?: boolean
}

type Declared = ScheduleOptions & { cron: string }

/** When one job runs. */
export interface JobSchedule {
  job: JobDefinition
  /** Its expressions, each with its zone, for people to read. */
  description: string
  withoutOverlapping: boolean
  /** The first tick after a time. */
  after(time: number): number
}

const declared = new WeakMap<object, Declared[]>()

/**
 * Dispatches a job at the times of a cron expression, once across all servers.
 *
 * ```ts
 * @Job('reports.nightly')
 * @Schedule('30 2 * * *', { timezone: 'Europe/Lisbon' })
 * export class NightlyReport {
 *   handle() {}
 * }
 * ```
 */
export function Schedule(cron: string, options: ScheduleOptions = {}): (target: Constructor) => void {
  checkOptionNames('@Schedule', options, ['timezone', 'withoutOverlapping'])
  return (type) => void declared.set(type, [{ ...options, cron }, ...(declared.get(type) ?? [])])
}

function invalidSchedule(type: Constructor, problem: string): EspalierError {
  return new EspalierError('E_INVALID_SCHEDULE', `The schedule of ${type.name} ${problem}`)
}

function parse(type: Constructor, { cron, timezone = 'UTC' }: Declared): Cron {
  const croner = createRequire(import.meta.url)('croner') as { Cron: typeof Cron }
  const fix = `Give five fields, as in '30 2 * * *', and a zone such as 'Europe/Lisbon'.`
  // croner would take text with a colon for one date.
  if (typeof cron !== 'string' || cron.includes(':'))
    throw invalidSchedule(type, `is no cron expression. ${fix}`)
  let times: Cron, first: Date | null
  try {
    times = new croner.Cron(cron, { timezone })
    first = times.nextRun()
  } catch (error) {
    throw invalidSchedule(type, `cannot be read (${messageOf(error)}). ${fix}`)
  }
  if (!first) throw invalidSchedule(type, `'${cron}' never comes. Correct its day or its month.`)
  return times
}

export function scheduleOf(job: JobDefinition, schedules: Declared[]): JobSchedule {
  const crons = schedules.map((schedule) => parse(job.type, schedule))
  return {
    job,
    description: schedules.map(({ cron, timezone = 'UTC' }) => `${cron} (${timezone})`).join(', '),
    withoutOverlapping: schedules.some((schedule) => schedule.withoutOverlapping),
    after: (time) => Math.min(...crons.map((cron) => cron.nextRun(new Date(time))?.getTime() ?? Infinity)),
  }
}

export function schedulesAmong(classes: readonly unknown[]): JobSchedule[] {
  return (classes as Constructor[]).flatMap((type) => {
    const schedules = declared.get(type)
    if (!schedules) return []
    const job = declaredJob(type)
    if (!job) throw invalidSchedule(type, 'needs a job. Mark the class with @Job(name) too.')
    return scheduleOf(job, schedules)
  })
}
