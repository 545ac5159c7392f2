/** A request that takes longer has hung. The longest fault holds requests up for 8 seconds. */
export const HUNG_AFTER = 25_000

export const KINDS = ['read', 'write', 'token login', 'session login'] as const

export type Kind = (typeof KINDS)[number]

/** `failed` is a 5xx or a broken connection; `wrong` is any other answer that the request should not get. */
export type Outcome = 'served' | 'failed' | 'wrong' | 'hung'

export interface Phase {
  name: string
  requests: number
  /** The requests that were not served, by their status or error code. */
  unserved: Record<string, number>
  slowest: number
  /** Milliseconds from the end of the fault until every kind of request had been served again, with no failure since. */
  recovery?: number
}

export interface Write {
  author: string
  acknowledged: boolean
}

/** All that the clients saw. */
export class Ledger {
  readonly phases: Phase[] = []
  /** By a mark that only this write stores. */
  readonly writes = new Map<string, Write>()
  readonly hung: string[] = []
  readonly wrong: string[] = []
  readonly leaks: string[] = []
  /** The kinds of request that have been served since the last one that was not. */
  readonly #working = new Set<Kind>()
  #workingSince: number | undefined

  /** When the last kind of request was served again. Undefined while one has yet to be. */
  get workingSince(): number | undefined {
    return this.#workingSince
  }

  begin(name: string): Phase {
    const phase = { name, requests: 0, unserved: {}, slowest: 0 }
    this.phases.push(phase)
    return phase
  }

  /** Asks for fresh proof that each kind of request works. */
  doubt(): void {
    this.#working.clear()
    this.#workingSince = undefined
  }

  record(kind: Kind, request: string, outcome: Outcome, status: string, milliseconds: number): void {
    const phase = this.phases.at(-1)!
    phase.requests++
    phase.slowest = Math.max(phase.slowest, milliseconds)
    if (outcome === 'served') {
      if (this.#working.add(kind).size === KINDS.length) this.#workingSince ??= performance.now()
      return
    }
    this.doubt()
    phase.unserved[status] = (phase.unserved[status] ?? 0) + 1
    if (outcome !== 'failed') this[outcome].push(`${request} ended in ${status}, during "${phase.name}"`)
  }
}
