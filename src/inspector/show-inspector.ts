import { readFile } from 'node:fs/promises'
import type { ModelClass } from '../database/orm/model/settings.js'
import type { Response } from '../http/response/response.js'
import { adviceFor, linksOf } from './eager-advice.js'
import type { CallSite, Entry, Journal } from './journal.js'
import { loopsIn } from './loops.js'
import { type Finding, tabNamed } from './page/entry-view.js'
import { renderInspector } from './page/page.js'
import { Redactor } from './recording/redactor.js'

/** The page runs no script, loads nothing, and cannot be framed. */
const POLICY =
  "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'none'; frame-ancestors 'none'"

export interface Inspected {
  name: string
  root: string
  journal: Journal
  models: readonly ModelClass[]
}

async function sourceAt(site: CallSite | undefined): Promise<string> {
  if (!site) return ''
  const source = await readFile(site.file, 'utf8').catch(() => '')
  return new Redactor().text(source.split('\n')[site.line - 1]?.trim() ?? '', 300)
}

async function findingsOf(entry: Entry, models: Inspected['models']): Promise<Finding[]> {
  const loops = loopsIn(entry)
  const links = loops.length > 0 ? await linksOf(models) : []
  return Promise.all(
    loops.map(async (loop) => {
      const source = await sourceAt(loop.site)
      return { ...loop, source, advice: adviceFor(loop, entry.steps, loops, links, source) }
    }),
  )
}

export async function showInspector(
  response: Response,
  query: URLSearchParams,
  inspected: Inspected,
): Promise<void> {
  const { name, root, journal, models } = inspected
  const { entries } = journal
  const id = query.get('entry')
  const entry = id === null ? entries[0] : entries.find((each) => each.id === id)
  const findings = entry ? await findingsOf(entry, models) : []
  const page = renderInspector({
    name,
    root,
    entries,
    entry,
    findings,
    isChosen: id !== null,
    tab: tabNamed(query.get('tab')),
  })
  response.header('Content-Security-Policy', POLICY).header('Cache-Control', 'no-store').send(page)
}
