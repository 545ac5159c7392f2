import type { Request } from 'express'
import { copyBranches, forgetPath } from '../../support/dot-path.js'
import { locate } from '../input/field-paths.js'
import { DEFAULT_LIMITS } from '../input/limits.js'
import { parseQuery, queryOf } from '../input/query-string.js'
import { pathOf } from './origin.js'

/** A query string that is only being rewritten has already met the application's own limits. */
const NO_LIMITS = { ...DEFAULT_LIMITS, fields: Infinity, depth: 1000 }

/** With no slash at its end, so empty for the root. */
export function trimmedPathOf(req: Request): string {
  const path = pathOf(req.url)
  let end = path.length
  while (path[end - 1] === '/') end--
  return path.slice(0, end)
}

/** The query string's fields as they were sent, sorted by name. */
export function sortedQueryOf(req: Request): [string, unknown][] {
  return Object.entries(parseQuery(queryOf(req.url), NO_LIMITS)).sort(([a], [b]) => (a < b ? -1 : 1))
}

export function queryWithout(req: Request, names: string[]): [string, unknown][] {
  const query = copyBranches(req.query)
  for (const keys of names.flatMap((name) => locate(query, name))) forgetPath(query, keys)
  return Object.entries(query)
}
