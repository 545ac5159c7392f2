import { didYouMean } from '../support/did-you-mean.js'
import { type Duration, milliseconds } from '../support/duration.js'
import { EspalierError } from '../support/espalier-error.js'

/** The longest duration, some thirty thousand years. It spares every store a special case. */
const FOREVER = 1e15

export function invalidArgument(problem: string): EspalierError {
  return new EspalierError('E_INVALID_CACHE_ARGUMENT', problem)
}

export function checkOptions(method: string, options: object, known: string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw invalidArgument(`The options of ${method} must be an object, with any of ${known.join(', ')}.`)
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name))
  if (unknown === undefined) return
  throw invalidArgument(
    `${method} has no option '${unknown}'.${didYouMean(unknown, known)} It takes ${known.join(', ')}.`,
  )
}

export function checkFunction(work: unknown, call: string): void {
  if (typeof work !== 'function') throw invalidArgument(`Pass a function, not its result: ${call}.`)
}

export function lifetimeOf(ttl: Duration | null | undefined): number {
  return ttl === null || ttl === undefined ? FOREVER : milliseconds(ttl, 'The time to keep the value')
}
