import { ARTICLES } from '../blog/database.js'
import { reply } from '../harness/probe.js'

export interface Visit {
  articleId: number
  path: string
  seconds: number
}

/** What each library is asked to do. The result of a read is then turned into JSON. */
export interface Queries {
  find(id: number): unknown
  /** The newest twenty published articles, each with its author. */
  twenty(): unknown
  /** The same twenty, each with its author and its tags. */
  nested(): unknown
  /** Every article, by id. */
  all(): unknown
  insert?(visits: Visit[]): unknown
}

export interface Order {
  work: keyof Queries
  seconds: number
}

/** How many calls are under way at once, as in a server. */
const CALLERS = 4

export const VISITS: Visit[] = Array.from({ length: 1000 }, (_, at) => ({
  articleId: at + 1,
  path: `/articles/${at + 1}`,
  seconds: at % 90,
}))

/** Repeats a work as the harness orders, and replies how often. Given a work's name alone, it replies with the JSON. */
export function offer(queries: Queries): void {
  async function call(work: keyof Queries, turn: number): Promise<string> {
    if (work !== 'insert') return JSON.stringify(await queries[work]((turn % ARTICLES) + 1))
    // Copies, as TypeORM writes the new keys into what it is given.
    await queries.insert?.(VISITS.map((visit) => ({ ...visit })))
    return 'null'
  }

  async function repeat({ work, seconds }: Order): Promise<{ calls: number }> {
    const end = performance.now() + seconds * 1000
    let calls = 0
    const caller = async () => {
      while (performance.now() < end) await call(work, calls++)
    }
    await Promise.all(Array.from({ length: CALLERS }, caller))
    return { calls }
  }

  process.on('message', (message: Order | keyof Queries | 'usage') => {
    if (message === 'usage') return
    const answer = typeof message === 'string' ? call(message, 41) : repeat(message)
    void answer.then(reply)
  })
  reply('connected')
}
