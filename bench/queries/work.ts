import { ARTICLES } from '../blog/database.js'
import { processorSeconds, reply } from '../harness/probe.js'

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
  /** Every article, by id. */
  all(): unknown
  insert?(visits: Visit[]): unknown
}

export interface Order {
  work: keyof Queries
  /** Repeats the work for this long, and does it at least once. */
  milliseconds: number
}

export interface Timing {
  /** Milliseconds for one call. */
  elapsed: number
  processor: number
}

export const VISITS: Visit[] = Array.from({ length: 1000 }, (_, at) => ({
  articleId: at + 1,
  path: `/articles/${at + 1}`,
  seconds: at % 90,
}))

/** Does what the harness orders, one call at a time. Given a work's name alone, it sends back the JSON. */
export function offer(queries: Queries): void {
  async function call(work: keyof Queries, turn: number): Promise<string> {
    if (work !== 'insert') return JSON.stringify(await queries[work]((turn % ARTICLES) + 1))
    // Copies, as TypeORM writes the new keys into what it is given.
    await queries.insert?.(VISITS.map((visit) => ({ ...visit })))
    return 'null'
  }

  async function time({ work, milliseconds }: Order): Promise<Timing> {
    const [start, processorStart] = [performance.now(), processorSeconds()]
    let calls = 0
    do await call(work, calls++)
    while (performance.now() - start < milliseconds)
    return {
      elapsed: (performance.now() - start) / calls,
      processor: ((processorSeconds() - processorStart) * 1000) / calls,
    }
  }

  process.on('message', (message: Order | keyof Queries | 'usage') => {
    if (message === 'usage') return
    const answer = typeof message === 'string' ? call(message, 41) : time(message)
    void answer.then(reply)
  })
  reply('connected')
}
