import type { Operand } from '../grammar.js'

/** One way to keep an instant as a number. */
interface Clock {
  read: (stored: number) => Date
  write: (date: Date) => number
}

const DAY = 86_400_000
const JULIAN_1970 = 2_440_587.5
/** The years 1 to 9999. As Unix time, these would be six weeks of 1970. */
const [FIRST_JULIAN, LAST_JULIAN] = [1_721_425, 5_373_485]
/** No date in seconds is this large, and none in milliseconds after March 1973 is smaller. */
const MILLISECONDS_FROM = 1e11

const seconds: Clock = {
  read: (stored) => new Date(stored * 1000),
  write: (date) => Math.floor(date.getTime() / 1000),
}
const milliseconds: Clock = { read: (stored) => new Date(stored), write: (date) => date.getTime() }
const julianDays: Clock = {
  read: (stored) => new Date(Math.round((stored - JULIAN_1970) * DAY)),
  write: (date) => date.getTime() / DAY + JULIAN_1970,
}

export function clockOf(stored: number): Clock {
  if (stored >= FIRST_JULIAN && stored <= LAST_JULIAN) return julianDays
  return Math.abs(stored) < MILLISECONDS_FROM ? seconds : milliseconds
}

/** `clockOf` in SQL: the value as SQLite's date functions take it, which is as text or a Julian day. */
export function clockSql(stored: Operand): string {
  return (
    `case when typeof(${stored()}) = 'text' or ${stored()} between ${FIRST_JULIAN} and ${LAST_JULIAN} then ${stored()} ` +
    `else julianday(${stored()} / iif(abs(${stored()}) < ${MILLISECONDS_FROM}, 1.0, 1000.0), 'unixepoch') end`
  )
}
