import { randomBytes } from 'node:crypto'

const MOST_ENTRIES = 100
const MOST_QUERIES = 300
/** Of each other kind, so that a loop of queries does not crowd out the log. */
const MOST_STEPS = 100
const ENTRY_BYTES = 1024 * 1024
const ALL_BYTES = 16 * 1024 * 1024
/** What an object takes beyond its text, roughly. */
const OVERHEAD = 400

/** A label and its text. */
export type Fact = [label: string, text: string]

/** A line of the application's source. */
export interface CallSite {
  file: string
  line: number
  /** Whether it was known only by its `await`. A function on the way that did not await is then missed. */
  isAwaiting: boolean
}

/** What is kept of a read, to tell a loop and the relation that it walks. */
export interface Read {
  /** The table that its rows come from, and all that it names. */
  table: string | undefined
  tables: string[]
  /** The names in its joins and conditions. */
  columns: string[]
  /** The values in the key columns of its result. A column is missing if they are not known. */
  keys?: Record<string, string[]>
  /** False for one that repeats by design, as the pages of `chunk()` do. */
  mayBeLoop: boolean
  /** Whether it loads a relation for the rows of another read. */
  isEager: boolean
  /** The reads of relations that went along in the same statement. */
  dependents?: Read[]
}

/** Something that a request or a job did. Its texts have no secrets in them. */
export interface Step {
  kind: 'query' | 'cache' | 'mail' | 'dispatch' | 'log'
  /** In milliseconds, from the start of its entry. */
  start: number
  duration?: number
  /** How many other steps it is part of. */
  depth: number
  title: string
  facts: Fact[]
  /** A word or two: `20 rows`, `miss`, or a log's level. */
  outcome?: string
  error?: string
  site?: CallSite
  bindings?: string[]
  read?: Read
  jobIds?: string[]
}

/** A request, or an attempt at a job. */
export interface Entry {
  id: string
  kind: 'request' | 'job'
  /** The method, or `Job`. */
  verb: string
  title: string
  /** By `Date.now()`. */
  at: number
  /** These are missing while it runs. */
  duration?: number
  outcome?: { label: string; tone: 'good' | 'doubtful' | 'bad' }
  error?: string
  jobId?: string
  facts: Fact[]
  steps: Step[]
  /** How many steps of each kind it has had, kept or not. */
  counts: Record<Step['kind'], number>
}

function bytesOf(value: object): number {
  return JSON.stringify(value).length * 2 + OVERHEAD
}

/** The latest entries, within fixed bounds. It keeps copies, as a piece of a long string would hold on to all of it. */
export class Journal {
  /** Each entry with its size, the oldest first. */
  readonly #sizes = new Map<Entry, number>()
  #bytes = 0

  /** The latest first. */
  get entries(): Entry[] {
    return [...this.#sizes.keys()].reverse()
  }

  open(start: Pick<Entry, 'kind' | 'verb' | 'title' | 'jobId' | 'facts'>): Entry {
    const entry: Entry = {
      ...structuredClone(start),
      id: randomBytes(6).toString('hex'),
      at: Date.now(),
      steps: [],
      counts: { query: 0, cache: 0, mail: 0, dispatch: 0, log: 0 },
    }
    this.#sizes.set(entry, 0)
    this.#grow(entry, bytesOf(entry))
    return entry
  }

  /** Counts a step, and keeps it if there is room. Only then is it described. */
  add(entry: Entry, kind: Step['kind'], describe: () => Step): Step | undefined {
    const count = ++entry.counts[kind]
    if (count > (kind === 'query' ? MOST_QUERIES : MOST_STEPS) || !this.#hasRoom(entry)) return undefined
    const step = structuredClone(describe())
    entry.steps.push(step)
    this.#grow(entry, bytesOf(step))
    return step
  }

  /** Adds what has become known of an entry, or of one of its steps. */
  amend<Target extends object>(entry: Entry, target: Target, changes: Partial<Target>): void {
    if (!this.#sizes.has(entry)) return
    Object.assign(target, structuredClone(changes))
    this.#grow(entry, bytesOf(changes))
  }

  remove(entry: Entry): void {
    this.#bytes -= this.#sizes.get(entry) ?? 0
    this.#sizes.delete(entry)
    // Its work may still be running, and holding on to it.
    entry.steps = []
  }

  #hasRoom(entry: Entry): boolean {
    return (this.#sizes.get(entry) ?? Infinity) < ENTRY_BYTES
  }

  #grow(entry: Entry, bytes: number): void {
    this.#sizes.set(entry, this.#sizes.get(entry)! + bytes)
    this.#bytes += bytes
    for (const oldest of this.#sizes.keys()) {
      if (this.#sizes.size <= MOST_ENTRIES && this.#bytes <= ALL_BYTES) break
      this.remove(oldest)
    }
  }
}
