import { Markup, markup } from '../../support/markup.js'
import type { Entry } from '../journal.js'
import { loopsIn } from '../loops.js'
import { type EntryReport, renderEntry } from './entry-view.js'
import { badge, clock, counted, milliseconds } from './parts.js'
import { STYLE } from './style.js'

export interface InspectorReport extends EntryReport {
  /** The application's. */
  name: string
  entry: Entry | undefined
  /** Whether the URL names an entry. A narrow screen then shows it in the list's place. */
  isChosen: boolean
}

function listItem(entry: Entry, isCurrent: boolean): Markup {
  const { id, verb, title, counts, duration } = entry
  return markup`<li><a id="e${id}" href="?entry=${id}#e${id}"${isCurrent && markup` aria-current="page"`}>
<span class="title"><span class="verb">${verb}</span> ${title}</span>${badge(entry)}
<span class="meta"><time>${clock(entry)}</time><span>${milliseconds(duration)}</span>
${counts.query > 0 && markup`<span>${counted(counts.query, 'query', 'queries')}</span>`}${counts.mail > 0 && markup`<span>mail</span>`}
${loopsIn(entry).length > 0 && markup`<b>loop</b>`}</span></a></li>`
}

function main(report: InspectorReport): Markup {
  if (report.entry) return renderEntry(report.entry, report)
  return report.isChosen
    ? markup`<p class="none">That entry is no longer kept. The inspector has only the latest, and starts afresh with the server.</p>`
    : markup`<p class="none">Requests and jobs appear here once the application has had some.</p>`
}

export function renderInspector(report: InspectorReport): string {
  const { name, entries, entry, isChosen } = report
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Inspector · ${name}</title>
<style>${new Markup(STYLE)}</style>
<body class="${isChosen || entries.length === 0 ? 'chosen' : 'listing'}">
<header><h1>Inspector <small>${name}</small></h1><a href="?">Latest</a></header>
<nav class="entries" aria-label="Requests and jobs"><ol>${entries.map((each) => listItem(each, each === entry))}</ol></nav>
<main>${main(report)}</main>
</body>
</html>`.text
}
