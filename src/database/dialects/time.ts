import { microsecondsOf, withMicroseconds } from './microseconds.js'

const INSTANT =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:\.(\d{1,9}))?)? ?(?:Z|([+-]\d\d)(?::?(\d\d))?)?$/i
/** The form that the engines give, on a day that every month has. */
const AS_STORED =
  /^[1-9]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8]) (?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?$/

/** Reads ISO 8601 or SQL text. Text with no offset is UTC. */
export function parseInstant(text: string): Date | undefined {
  if (AS_STORED.test(text)) return instantByPosition(text)
  const [, day, minute = '00:00', second = ':00', fraction = '', hours, minutes = '00'] =
    INSTANT.exec(text) ?? []
  if (!day || !isCalendarDay(day)) return undefined
  const milliseconds = fraction.padEnd(3, '0').slice(0, 3)
  const date = new Date(`${day}T${minute}${second}.${milliseconds}${hours ? `${hours}:${minutes}` : 'Z'}`)
  if (Number.isNaN(date.getTime())) return undefined
  return withMicroseconds(date, Number(fraction.padEnd(6, '0').slice(3, 6)))
}

const digitAt = (text: string, at: number, end = Infinity) => (at < end ? text.charCodeAt(at) - 48 : 0)
const pairAt = (text: string, at: number) => digitAt(text, at) * 10 + digitAt(text, at + 1)

export const DAY = 86_400_000

/** The days since 1970, for a year after the first. It counts from March, so that a leap day comes last. */
function dayNumber(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1
  const leapDays = (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0)
  const sinceMarch = ((153 * ((month + 9) % 12) + 2) / 5) | 0
  return years * 365 + leapDays + sinceMarch + day - 719_469
}

/** Reads a valid `2024-01-15 09:30:00.123`, several times faster than Date does. */
export function instantByPosition(text: string, end: number = text.length): Date {
  const year = pairAt(text, 0) * 100 + pairAt(text, 2)
  const day = dayNumber(year, pairAt(text, 5), pairAt(text, 8)) * DAY
  const seconds = (pairAt(text, 11) * 60 + pairAt(text, 14)) * 60 + pairAt(text, 17)
  const milliseconds = digitAt(text, 20, end) * 100 + digitAt(text, 21, end) * 10 + digitAt(text, 22, end)
  const date = new Date(day + seconds * 1000 + milliseconds)
  if (end <= 23) return date
  return withMicroseconds(
    date,
    digitAt(text, 23) * 100 + digitAt(text, 24, end) * 10 + digitAt(text, 25, end),
  )
}

// Date accepts 30 February and moves on to March.
function isCalendarDay(day: string): boolean {
  return day.slice(8) <= '28' || new Date(day).getUTCDate() === Number(day.slice(8))
}

/**
 * `2024-01-15 09:30:00` in UTC, with a fraction only when there is one, so that the text sorts by time.
 * Undefined when the value is no time between the years 1 and 9999.
 */
export function instantText(value: Date | string, scale = 6): string | undefined {
  const date = typeof value === 'string' ? parseInstant(value) : value
  const year = date?.getUTCFullYear() ?? 0
  if (!date || !(year >= 1 && year <= 9999)) return undefined

  const iso = date.toISOString()
  const microseconds = String(microsecondsOf(date)).padStart(3, '0')
  const fraction = (iso.slice(20, 23) + microseconds).slice(0, scale).replace(/0+$/, '')
  return `${iso.slice(0, 10)} ${iso.slice(11, 19)}${fraction && `.${fraction.padEnd(3, '0')}`}`
}

const [DASH, T, COLON, POINT, Z] = Buffer.from('-T:.Z') as unknown as [number, number, number, number, number]

const digit = (number: number, place: number) => 48 + (((number / place) | 0) % 10)

/** What a Date's `toJSON` gives, made as one flat string. Dates are most of the cost of serializing rows. */
export function isoText(date: Date): string | null {
  const year = date.getUTCFullYear()
  const month = date.getUTCMonth() + 1
  const day = date.getUTCDate()
  if (!(year >= 1970 && year <= 9999)) return date.toJSON()
  const time = (date.getTime() % DAY) | 0
  const hours = (time / 3_600_000) | 0
  const minutes = ((time / 60_000) | 0) % 60
  const seconds = ((time / 1_000) | 0) % 60
  // oxfmt-ignore
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), DASH,
    digit(month, 10), digit(month, 1), DASH, digit(day, 10), digit(day, 1), T,
    digit(hours, 10), digit(hours, 1), COLON, digit(minutes, 10), digit(minutes, 1), COLON,
    digit(seconds, 10), digit(seconds, 1), POINT, digit(time, 100), digit(time, 10), digit(time, 1), Z,
  )
}
