import { closeOnSignal } from '../foundation/signals.js'
import type { StoredJob } from '../queue/queue-driver.js'
import { QueueManager } from '../queue/queue-manager.js'
import { Scheduler } from '../scheduler/scheduler.js'
import { EspalierError } from '../support/espalier-error.js'
import { formatDuration } from './migration-report.js'
import { print, printTable } from './output.js'
import { withApplication } from './project.js'

export interface WorkFlags {
  queue?: string
  concurrency?: string
  stopWhenEmpty?: boolean
  schedule: boolean
}

const PAGE = 100

/** An error may quote what a user sent, which must not steer the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, ' ')
}

function unknownJob(ids: string[]): EspalierError {
  return new EspalierError(
    'E_UNKNOWN_JOB',
    `No failed job has the id ${ids.join(' or ')}. queue:failed lists them.`,
  )
}

export function work({ queue, concurrency, stopWhenEmpty, schedule }: WorkFlags): Promise<void> {
  return withApplication(async (app) => {
    const manager = app.make(QueueManager)
    const ignoreSignals = closeOnSignal(() => app.close().then(() => true))
    try {
      const worker = await manager.work({
        queues: queue?.split(','),
        concurrency: concurrency === undefined ? undefined : Number(concurrency),
        stopWhenEmpty,
        schedule,
      })
      print(`Working on ${queue ?? 'every queue'}. On SIGTERM or Ctrl+C, the running jobs finish first.`)
      await worker.stopped
    } finally {
      ignoreSignals()
    }
  })
}

export function showStatus({ json }: { json?: boolean }): Promise<void> {
  return withApplication(async (app) => {
    const manager = app.make(QueueManager)
    const summaries = await manager.status()
    if (json) return print(JSON.stringify(summaries, null, 2))
    if (summaries.length === 0) return print('There are no jobs.')
    printTable(
      ['Queue', 'Job', 'Waiting', 'Delayed', 'Running', 'Failed', 'Longest wait', ''],
      summaries.map(({ queue, name, waiting, delayed, running, failed, backlogAge }) => [
        queue,
        name,
        ...[waiting, delayed, running, failed].map(String),
        backlogAge ? formatDuration(backlogAge) : '',
        manager.jobs.has(name) ? '' : 'no class of this name here',
      ]),
    )
  })
}

async function findFailed(manager: QueueManager, id: string): Promise<StoredJob> {
  for (let offset = 0; ; offset += PAGE) {
    const jobs = await manager.failed(PAGE, offset)
    const job = jobs.find((each) => each.id === id)
    if (job) return job
    if (jobs.length < PAGE) throw unknownJob([id])
  }
}

function printJob({ name, queue, payload, errors }: StoredJob): void {
  print(`${name} on ${queue}\nPayload: ${printable(payload)}`)
  for (const { at, message, stack } of errors) print(`\n${at}\n${printable(stack ?? message)}`)
}

export function showFailed(id: string | undefined, { json }: { json?: boolean }): Promise<void> {
  return withApplication(async (app) => {
    const manager = app.make(QueueManager)
    const jobs = id ? [await findFailed(manager, id)] : await manager.failed(PAGE)
    if (json) return print(JSON.stringify(jobs, null, 2))
    if (id) return printJob(jobs[0]!)
    if (jobs.length === 0) return print('No job has failed.')
    printTable(
      ['Id', 'Job', 'Failed at', 'Error'],
      jobs.map(({ id, name, errors }) => {
        const { at, message } = errors.at(-1)!
        return [id, name, at, printable(message).split('\n')[0]!.slice(0, 100)]
      }),
    )
    if (jobs.length === PAGE) print(`\nThese are the latest ${PAGE}. queue:status counts them all.`)
  })
}

export function changeFailed(action: 'retry' | 'forget', ids: string[]): Promise<void> {
  return withApplication(async (app) => {
    const manager = app.make(QueueManager)
    const isAll = ids.length === 1 && ids[0] === 'all'
    const unknown: string[] = []
    let count = isAll ? await manager[action]('all') : 0
    for (const id of new Set(isAll ? [] : ids)) {
      if ((await manager[action]([id])) > 0) count++
      else unknown.push(id)
    }
    print(`${count} failed job(s) ${action === 'retry' ? 'will run again' : 'deleted'}.`)
    if (unknown.length > 0) throw unknownJob(unknown)
  })
}

export function showSchedules(): Promise<void> {
  return withApplication(async (app) => {
    const schedules = await app.make(Scheduler).status()
    if (schedules.length === 0) return print('No job has a schedule. Give one @Schedule(cron).')
    printTable(
      ['Job', 'Schedule', 'Next run', 'Last run', 'Missed'],
      schedules.map(({ name, schedule, nextRun, lastRun, missed }) => [
        name,
        schedule,
        nextRun.toISOString(),
        lastRun?.toISOString() ?? '',
        String(missed),
      ]),
    )
  })
}
