/** A place in the order in which a queue's jobs are taken. */
export interface Place {
  turn: number
  id: string
}

export const HEAD: Place = { turn: -32_768, id: '00000000-0000-0000-0000-000000000000' }

/** What one claim found. */
export interface Taken<Row extends Place> {
  rows: Row[]
  /** How many milliseconds the search took. */
  took: number
}

/** A queue has a backlog once it has given this many jobs without running short. */
const BACKLOG = 200
/** Claims leave the head alone for this many times as long as a claim from there takes. */
const PAUSE_FACTOR = 20
const LONGEST_PAUSE = 1000

interface Bookmark {
  place: Place
  /** Until when claims start at that place, by `performance.now()`. */
  until: number
  jobsTaken: number
  headTook: number
}

export function byPlace(left: Place, right: Place): number {
  return left.turn - right.turn || (left.id < right.id ? -1 : 1)
}

/**
 * Where a worker has got to in each backlog.
 *
 * A claim from the head of a queue steps over the index entries of finished jobs, which stay until the engine vacuums
 * or purges them, and over jobs that this worker has no class for. Draining a backlog that way takes quadratic time.
 * So most claims go on from the last job taken. Now and then one starts at the head, and finds what has come in
 * before the bookmark: an urgent job, a retry, or a dispatch that committed late.
 */
export class Bookmarks {
  readonly #byQueue = new Map<string, Bookmark>()

  startOf(queue: string): Place {
    const bookmark = this.#byQueue.get(queue)
    return bookmark && performance.now() < bookmark.until ? bookmark.place : HEAD
  }

  /** Notes a claim that got all the jobs it asked for. The rows are in order. */
  advance(queue: string, start: Place, { rows, took }: Taken<Place>): void {
    const bookmark = this.#byQueue.get(queue) ?? { place: HEAD, until: 0, jobsTaken: 0, headTook: 0 }
    this.#byQueue.set(queue, bookmark)
    const { turn, id } = rows.at(-1)!
    bookmark.place = { turn, id }
    bookmark.jobsTaken += rows.length
    if (start !== HEAD) return

    // The quicker of two, so that one stall does not hold up urgent jobs.
    const pause = Math.min(took, bookmark.headTook) * PAUSE_FACTOR
    bookmark.headTook = took
    if (bookmark.jobsTaken >= BACKLOG) bookmark.until = performance.now() + Math.min(pause, LONGEST_PAUSE)
  }

  forget(queue: string): void {
    this.#byQueue.delete(queue)
  }
}
