import type { Express, Request } from 'express'
import type { Limits } from './limits.js'
import { parseQuery, queryOf } from './query-string.js'

interface Remembering extends Request {
  parsedQuery: { source: string; fields: unknown } | undefined
}

/**
 * Makes `req.query` one object for the request, parsed on first use, where Express would parse it anew each time.
 * So it shows what middleware has changed, and agrees with `request.query()`.
 */
export function defineQuery(express: Express, limits: Limits): void {
  Object.defineProperty(express.request, 'query', {
    configurable: true,
    get(this: Remembering) {
      const source = queryOf(this.url)
      if (this.parsedQuery?.source !== source)
        this.parsedQuery = { source, fields: parseQuery(source, limits) }
      return this.parsedQuery.fields
    },
    set(this: Remembering, fields: unknown) {
      this.parsedQuery = { source: queryOf(this.url), fields }
    },
  })
}
