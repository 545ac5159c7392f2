import { HttpError } from '../../http/errors/http-error.js'
import type { Response } from '../../http/response/response.js'
import type { Count } from './counters.js'

/** Of several limits on one request, the headers show the one with the least left. */
export function showLimit(response: Response, attempts: number, { hits }: Count): void {
  const remaining = Math.max(0, attempts - hits)
  if (Number(response.getHeader('X-RateLimit-Remaining') ?? Infinity) < remaining) return
  response.withHeaders({ 'X-RateLimit-Limit': attempts, 'X-RateLimit-Remaining': remaining })
}

export function tooMany(what: string, { seconds }: Count): HttpError {
  return new HttpError(429, `Too many ${what}. Try again in ${seconds} second${seconds === 1 ? '' : 's'}.`, {
    headers: { 'Retry-After': seconds, 'X-RateLimit-Reset': Math.floor(Date.now() / 1000) + seconds },
  })
}
