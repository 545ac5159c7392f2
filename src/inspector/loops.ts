import type { CallSite, Entry, Step } from './journal.js'

const FEWEST = 3

/** One read, sent again and again from one line. */
export interface Loop {
  steps: Step[]
  site: CallSite | undefined
}

function lineOf({ site }: Step): string {
  return site ? `${site.file}:${site.line}` : ''
}

function grouped(steps: Step[], keyOf: (step: Step) => string): Step[][] {
  const groups = new Map<string, Step[]>()
  for (const step of steps) {
    const key = keyOf(step)
    if (!groups.has(key)) groups.set(key, [])
    groups.get(key)!.push(step)
  }
  return [...groups.values()]
}

/** A raw query may have its key written into its text. */
function shapeOf({ title }: Step): string {
  return title.replace(/'[^']*'|\b\d+\b/g, '?')
}

export function loopsIn({ steps }: Entry): Loop[] {
  const reads = steps.filter(({ read }) => read?.mayBeLoop)
  return grouped(reads, shapeOf).flatMap((alike) => {
    // A table's first query waits for its columns, and may by then have lost the line that sent it.
    const [first, second] = alike
    const isMisplaced = first!.site?.isAwaiting !== false && second?.site?.isAwaiting === false
    return grouped(alike, (step) => lineOf(step === first && isMisplaced ? second : step))
      .filter((group) => group.length >= FEWEST)
      .map((group) => ({ steps: group, site: group.at(-1)!.site }))
  })
}
