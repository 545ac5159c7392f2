import { ROLLING_RESTART } from './faults.js'
import type { Ledger, Phase } from './ledger.js'

export interface StoredMark {
  mark: string
  author: string
}

/** Each promise, with what broke it. */
export type Verdict = Record<string, string[]>

/** A write with no acknowledgement may be there or not, but not twice and not in part. */
function miscounted({ writes }: Ledger, stored: StoredMark[]): string[] {
  const counts = new Map<string, number>()
  for (const { mark } of stored) counts.set(mark, (counts.get(mark) ?? 0) + 1)
  const begun = new Set(stored.map(({ mark }) => writes.get(mark)))
  return [...writes].flatMap(([mark, write]) => {
    const count = counts.get(mark) ?? 0
    if (count > 1) return `${mark} is there ${count} times`
    if (count === 1) return []
    if (write.acknowledged) return `${mark} was acknowledged, and is lost`
    return begun.has(write) ? `${mark} is missing from a write that was stored in part` : []
  })
}

function misattributed({ writes }: Ledger, stored: StoredMark[]): string[] {
  return stored.flatMap(({ mark, author }) => {
    const writer = writes.get(mark)?.author ?? author
    return writer === author ? [] : `${mark} was written by ${writer}, and is stored for ${author}`
  })
}

export function unserved(phase: Phase): string[] {
  return Object.entries(phase.unserved).map(([status, count]) => `${count} × ${status}`)
}

/** What holds with faults and without. */
export function judgeAnswers(ledger: Ledger, stored: StoredMark[]): Verdict {
  return {
    'Every acknowledged write is there once': miscounted(ledger, stored),
    'No request has hung': ledger.hung,
    "No user has seen another's data": [...ledger.leaks, ...misattributed(ledger, stored)],
    'Every answer but a 5xx was the right one': ledger.wrong,
  }
}

export function judgeFaults({ phases }: Ledger): Verdict {
  const rolling = phases.find(({ name }) => name === ROLLING_RESTART)
  return {
    'The rolling restart has failed no request': rolling?.requests
      ? unserved(rolling)
      : ['it met no request'],
    'Service has come back with no manual step': phases
      .filter(({ recovery }) => recovery === undefined)
      .map(({ name }) => `not after "${name}"`),
  }
}
