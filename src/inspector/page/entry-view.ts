import { sep } from 'node:path'
import { type Markup, markup } from '../../support/markup.js'
import type { Advice } from '../eager-advice.js'
import type { Entry } from '../journal.js'
import type { Loop } from '../loops.js'
import { badge, clock, counted, factList, linkTo, milliseconds, place } from './parts.js'
import { renderTimeline, timeOf } from './timeline.js'

const TABS = { timeline: 'Timeline', query: 'Queries', log: 'Logs', mail: 'Mail', details: 'Details' }

export type Tab = keyof typeof TABS

/** A loop, with the text of its line and what would mend it. */
export interface Finding extends Loop {
  source: string
  advice: Advice | undefined
}

export interface EntryReport {
  root: string
  entries: Entry[]
  findings: Finding[]
  tab: Tab
}

export function tabNamed(name: string | null): Tab {
  return name !== null && Object.hasOwn(TABS, name) ? (name as Tab) : 'timeline'
}

function remedy(advice: Advice | undefined, root: string): Markup {
  if (!advice) return markup`Read these rows before the loop, in one query with <code>whereIn()</code>.`
  const calls = advice.calls.map(
    (call, index) => markup`${index > 0 && ' or '}<code class="call">${call}</code>`,
  )
  return markup`Add ${calls} to the query for ${advice.model}${advice.site && markup` at ${place(advice.site, root)}`}, and use what that loads.`
}

function finding({ steps, site, source, advice }: Finding, entry: Entry, root: string): Markup {
  const isCut = entry.counts.query > entry.steps.filter(({ kind }) => kind === 'query').length
  return markup`<section class="notice doubtful">
<h3>A query ran ${isCut && 'at least '}${String(steps.length)} times in a loop, for ${milliseconds(timeOf(steps))}</h3>
<pre>${steps[0]!.title}</pre>
${site && markup`<p>It was sent from ${place(site, root)}</p>`}${source && markup`<pre class="source">${source}</pre>`}
<p>${remedy(advice, root)}</p></section>`
}

function shortened(stack: string, root: string): string {
  return stack.replace(/^ +|file:\/\//gm, '').replaceAll(root + sep, '')
}

function failure({ error, outcome }: Entry, root: string): Markup | undefined {
  if (error === undefined) return undefined
  const at = error.search(/\n +at /)
  const [message, stack] = at < 0 ? [error] : [error.slice(0, at), error.slice(at + 1)]
  return markup`<section class="notice ${outcome?.tone === 'bad' ? 'bad' : 'doubtful'}"><h3 class="message">${message}</h3>
${stack && markup`<details${outcome?.tone === 'bad' && markup` open`}><summary>Stack</summary><pre class="stack">${shortened(stack, root)}</pre></details>`}</section>`
}

function tabs(entry: Entry, current: Tab): Markup {
  const links = Object.entries(TABS).map(([tab, label]) => {
    const count = entry.counts[tab as keyof Entry['counts']]
    return markup`<a href="?entry=${entry.id}&amp;tab=${tab}"${tab === current && markup` aria-current="page"`}>${label}${count > 0 && markup` <small>${String(count)}</small>`}</a>`
  })
  return markup`<nav class="tabs" aria-label="Parts">${links}</nav>`
}

function content(entry: Entry, { root, entries, findings, tab }: EntryReport): Markup {
  if (tab === 'details') return factList(entry.facts)
  const missing = Object.values(entry.counts).reduce((sum, count) => sum + count) - entry.steps.length
  return markup`${renderTimeline({ entry, entries, loops: findings, root }, tab === 'timeline' ? undefined : tab)}
${missing > 0 && markup`<p class="none">${counted(missing, 'more step was', 'more steps were')} not kept.</p>`}`
}

export function renderEntry(entry: Entry, report: EntryReport): Markup {
  const { entries, findings, root, tab } = report
  const { jobId, counts } = entry
  const [path, query] = entry.title.split(/(\?.*)/s)
  const queries = entry.steps.filter(({ kind }) => kind === 'query')
  const dispatcher = jobId && entries.find(({ steps }) => steps.some(({ jobIds }) => jobIds?.includes(jobId)))
  return markup`<h2><span class="verb">${entry.verb}</span> ${path}${query && markup`<small>${query}</small>`}</h2>
<p class="summary">${badge(entry)}<span>${milliseconds(entry.duration)}</span>
<span>${counted(counts.query, 'query', 'queries')}${queries.length > 0 && ` in ${milliseconds(timeOf(queries))}`}</span>
<time>${clock(entry)}</time>${dispatcher && markup`<span>Dispatched by ${linkTo(dispatcher)}</span>`}</p>
${failure(entry, root)}${findings.map((each) => finding(each, entry, root))}
${tabs(entry, tab)}${content(entry, report)}`
}
