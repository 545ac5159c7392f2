import type { QueueSummary, StoredJob } from '../queue/queue-driver.js'
import type { ScheduleStatus } from '../scheduler/scheduler.js'
import { Markup, markup } from '../support/markup.js'

/** The page runs no script, loads nothing, and cannot be framed. */
export const PAGE_POLICY =
  "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'"

const LONGEST_PAYLOAD = 2000

const STYLE = `
:root { color-scheme: light dark; --line: #8884; --faint: #777; --bad: #d33 }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .4rem .75rem .4rem 0; border-bottom: 1px solid var(--line) }
th, small, .none { color: var(--faint); font-weight: normal }
small, time { white-space: nowrap }
pre { margin: 0; font-size: 13px; white-space: pre-wrap; overflow-wrap: anywhere }
summary { cursor: pointer; color: var(--bad); overflow-wrap: anywhere }
details pre { margin: .5rem 0 }
button { font: inherit; padding: .1rem .75rem; cursor: pointer }
[role=status] { padding: .5rem 1rem; border: 1px solid var(--line); border-radius: 4px }
nav a { display: inline-block; margin: .5rem 1rem 0 0 }`

export interface QueueReport {
  summaries: QueueSummary[]
  running: StoredJob[]
  failed: StoredJob[]
  schedules: ScheduleStatus[]
  /** Which page of the failed jobs this is, from 1. */
  page: number
  hasOlder: boolean
  notice: string | undefined
  csrfToken: string
}

type Cell = Markup | string

function table(head: string[], rows: Cell[][], none: string): Markup {
  if (rows.length === 0) return markup`<p class="none">${none}</p>`
  const line = (cells: Cell[]) => markup`<tr>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`
  return markup`<table><tr>${head.map((name) => markup`<th scope="col">${name}</th>`)}</tr>${rows.map(line)}</table>`
}

function count(value: number): string {
  return value.toLocaleString('en')
}

function age(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000)
  if (seconds < 120) return `${seconds} s`
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`
}

function time(date: Date | null): Cell {
  if (!date || Number.isNaN(date.getTime())) return 'Never'
  return markup`<time>${date.toISOString().slice(0, 19).replace('T', ' ')}</time>`
}

function jobCells({ id, name, queue, dispatchedAt, payload }: StoredJob): Cell[] {
  const shown = payload.length > LONGEST_PAYLOAD ? `${payload.slice(0, LONGEST_PAYLOAD)}…` : payload
  return [markup`${name}<br><small>${id}</small>`, queue, time(dispatchedAt), markup`<pre>${shown}</pre>`]
}

function errorsOf({ errors }: StoredJob): Markup {
  const attempts = errors.map(({ at, name, message, stack }) => {
    const text = stack?.includes(message) ? stack : `${name}: ${message}\n${stack ?? ''}`
    return markup`<pre>${at}\n${text}</pre>`
  })
  return markup`<details><summary>${errors.at(-1)?.message.slice(0, 200)}</summary>${attempts}</details>`
}

function retryButton({ id }: StoredJob, csrfToken: string): Markup {
  return markup`<form method="post"><input type="hidden" name="_token" value="${csrfToken}"><button name="retry" value="${id}">Retry</button></form>`
}

export function renderQueuePage(report: QueueReport): string {
  const { page, hasOlder, notice, csrfToken } = report
  const jobHead = ['Job', 'Queue', 'Dispatched (UTC)', 'Payload']
  const queues = report.summaries.map(({ queue, name, waiting, delayed, running, failed, backlogAge }) => [
    queue,
    name,
    ...[waiting, delayed, running, failed].map(count),
    waiting + backlogAge > 0 ? age(backlogAge) : '',
  ])
  const failures = report.failed.map((job) => [...jobCells(job), errorsOf(job), retryButton(job, csrfToken)])
  const schedules = report.schedules.map(({ name, schedule, nextRun, lastRun, missed }) => [
    name,
    schedule,
    time(nextRun),
    time(lastRun),
    count(missed),
  ])
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Jobs</title>
<style>${new Markup(STYLE)}</style>
<h1>Jobs</h1>
${notice && markup`<p role="status">${notice}</p>`}
<h2>Queues</h2>
${table(['Queue', 'Job', 'Waiting', 'Delayed', 'Running', 'Failed', 'Longest wait'], queues, 'The queues are empty.')}
<h2>Running</h2>
${table(jobHead, report.running.map(jobCells), 'No job is running.')}
<h2>Failed</h2>
${table([...jobHead, 'Errors', ''], failures, 'There are no failed jobs here.')}
<nav>${page > 1 && markup`<a href="?page=${String(page - 1)}">Newer</a>`}${hasOlder && markup`<a href="?page=${String(page + 1)}">Older</a>`}</nav>
<h2>Schedules</h2>
${table(['Job', 'Schedule', 'Next run (UTC)', 'Last run (UTC)', 'Missed'], schedules, 'There are no schedules.')}
</html>`.text
}
