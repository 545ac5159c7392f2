import { EspalierError } from './espalier-error.js'

/** Milliseconds, or text such as `'500ms'`, `'30s'`, `'5m'`, `'2h'` and `'7d'`. */
export type Duration = number | string

const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }

/** The longest wait that a timer can take. */
export const LONGEST_TIMER = 2 ** 31 - 1

/** @param name Starts the error message: 'The timeout of SendInvoice'. */
export function milliseconds(duration: Duration, name: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(ms|s|m|h|d)$/.exec(String(duration)) ?? []
  const value = typeof duration === 'number' ? duration : Number(amount) * UNITS[unit!]!
  if (value >= 0 && value <= 1e15) return Math.round(value)
  throw new EspalierError(
    'E_INVALID_DURATION',
    `${name} is ${typeof duration === 'string' ? `'${duration}'` : String(duration)}, which is no duration. ` +
      `Give milliseconds as a number, or text such as '30s', '5m', '2h' or '7d'.`,
  )
}
