import { relative } from 'node:path'
import { type Markup, markup } from '../../support/markup.js'
import type { CallSite, Entry, Fact } from '../journal.js'

export function milliseconds(time: number | undefined): string {
  if (time === undefined) return '…'
  if (time >= 1000) return `${(time / 1000).toFixed(2)}\u00a0s`
  return `${time.toFixed(time < 10 ? 1 : 0)}\u00a0ms`
}

export function counted(count: number, one: string, many: string = `${one}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`
}

export function clock({ at }: Entry): string {
  return new Date(at).toTimeString().slice(0, 8)
}

export function badge({ outcome }: Entry): Markup {
  return markup`<span class="badge ${outcome?.tone}">${outcome?.label ?? 'running'}</span>`
}

export function linkTo(entry: Entry): Markup {
  return markup`<a href="?entry=${entry.id}">${entry.verb} ${entry.title}</a>`
}

export function place({ file, line }: CallSite, root: string): Markup {
  return markup`<code>${relative(root, file)}:${String(line)}</code>`
}

export function factList(facts: readonly (Fact | [label: string, content: Markup])[]): Markup {
  const rows = facts.map(
    ([label, content]) =>
      markup`<dt>${label}</dt><dd>${typeof content === 'string' ? markup`<pre>${content}</pre>` : content}</dd>`,
  )
  return markup`<dl>${rows}</dl>`
}
