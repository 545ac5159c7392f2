import { type Markup, markup } from '../../support/markup.js'
import type { Entry, Fact, Step } from '../journal.js'
import type { Loop } from '../loops.js'
import { factList, linkTo, milliseconds, place } from './parts.js'

const LABELS = { query: 'SQL', cache: 'Cache', mail: 'Mail', dispatch: 'Queue', log: 'Log' }
const MOST_REPEATS = 20

export interface Timeline {
  entry: Entry
  entries: Entry[]
  loops: Loop[]
  root: string
}

export function timeOf(steps: Step[]): number {
  return steps.reduce((sum, { duration = 0 }) => sum + duration, 0)
}

function bar({ start, duration = 0 }: Step, length: number): Markup {
  const percent = (time: number) => ((time / length) * 100).toFixed(2)
  return markup`<i style="left:min(${percent(start)}%,100% - 3px);width:${percent(duration)}%"></i>`
}

function bindingsOf(steps: Step[]): string {
  const lines = steps.slice(0, MOST_REPEATS).map(({ bindings = [] }) => bindings.join(', '))
  if (steps.length > MOST_REPEATS && lines[0]) lines.push(`and ${steps.length - MOST_REPEATS} more times`)
  return lines.join('\n').trim()
}

function detailsOf(steps: Step[], { entries, root }: Timeline): Markup {
  const { facts, site, jobIds } = steps.at(-1)!
  const error = steps.find((step) => step.error)?.error
  const bindings = bindingsOf(steps)
  const runs = entries.filter(({ jobId }) => jobId && jobIds?.includes(jobId)).reverse()
  const rows: (Fact | [string, Markup])[] = []
  if (error) rows.push(['Error', error])
  if (bindings) rows.push(['Values', bindings])
  if (site) rows.push(['Source', place(site, root)])
  if (runs.length > 0) rows.push(['Ran as', markup`${runs.map((run) => markup`<div>${linkTo(run)}</div>`)}`])
  return factList([...rows, ...facts])
}

/** One step, or all the steps of a loop. */
function row(steps: Step[], timeline: Timeline, length: number, isOpen: boolean): Markup {
  const { kind, depth, title, outcome, duration } = steps[0]!
  const isLoop = steps.length > 1
  const isBad = steps.some(({ error }) => error) || (kind === 'log' && outcome === 'error')
  const isDoubtful = isLoop || (kind === 'log' && outcome === 'warn')
  const time = kind === 'log' ? '' : milliseconds(duration === undefined ? undefined : timeOf(steps))
  return markup`<details class="step ${kind} ${isBad ? 'bad' : isDoubtful && 'doubtful'}"${isOpen && markup` open`}>
<summary><span class="kind">${LABELS[kind]}</span><span class="what" style="padding-left:${String(Math.min(depth, 4))}rem">${title}</span>
<span class="outcome">${isLoop ? `${steps.length} times` : outcome}</span><span class="track">${steps.map((step) => bar(step, length))}</span><span class="time">${time}</span></summary>
${detailsOf(steps, timeline)}</details>`
}

/** @param kind Shows only the steps of this kind, each with its details open. */
export function renderTimeline(timeline: Timeline, kind?: Step['kind']): Markup {
  const { entry, loops } = timeline
  // Work may go on after the response has left.
  const length = Math.max(
    entry.duration ?? 0,
    0.001,
    ...entry.steps.map((step) => step.start + timeOf([step])),
  )
  const rows = entry.steps
    .filter((step) => !kind || step.kind === kind)
    .flatMap((step) => {
      const steps = loops.find((loop) => loop.steps.includes(step))?.steps ?? [step]
      return steps[0] === step ? [row(steps, timeline, length, kind !== undefined)] : []
    })
  return rows.length > 0
    ? markup`<div class="steps">${rows}</div>`
    : markup`<p class="none">Nothing was recorded.</p>`
}
