/** A date and time as a wall clock shows it. Out-of-range parts roll over into the next. */
export interface Clock {
  year: number
  month: number
  day: number
  hour: number
  minute: number
  second: number
  millisecond: number
}

export interface Reading {
  date: Date
  /** False for a date such as 30 February, which was rolled over. */
  exact: boolean
}

export const MIDNIGHT = { hour: 0, minute: 0, second: 0, millisecond: 0 }
export const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ')
export const MONTHS =
  'January February March April May June July August September October November December'.split(' ')

const HOUR = 3_600_000
const ABBREVIATIONS = new Map(
  (
    'z:0 ut:0 utc:0 gmt:0 wet:0 west:1 bst:1 cet:1 cest:2 eet:2 eest:3 msk:3 jst:9 aest:10 aedt:11 ' +
    'est:-5 edt:-4 cst:-6 cdt:-5 mst:-7 mdt:-6 pst:-8 pdt:-7'
  )
    .split(' ')
    .map((entry) => entry.split(':') as [name: string, hours: string]),
)

const formatters = new Map<string, Intl.DateTimeFormat>()

/** The position of a month or weekday, from its first three letters. */
export function indexByName(names: readonly string[], name: string): number {
  return names.findIndex((known) => known.slice(0, 3).toLowerCase() === name.slice(0, 3).toLowerCase())
}

export function fullYear(digits: string): number {
  return Number(digits) + (digits.length > 2 ? 0 : Number(digits) < 70 ? 2000 : 1900)
}

export function millisecondsOf(fraction: string): number {
  return Number(fraction.padEnd(3, '0').slice(0, 3))
}

/** A Date whose UTC fields are the clock's. */
export function asUtc({ year, month, day, hour, minute, second, millisecond }: Clock): Date {
  const date = new Date(0)
  date.setUTCFullYear(year, month - 1, day)
  date.setUTCHours(hour, minute, second, millisecond)
  return date
}

export function clockAt(time: number, zone: string): Clock {
  const date = new Date(time + offsetAt(time, zone))
  return {
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    millisecond: date.getUTCMilliseconds(),
  }
}

/** Whether every part is in range, so that nothing rolls over. */
export function isReal(clock: Clock): boolean {
  const rolled = clockAt(asUtc(clock).getTime(), 'UTC')
  return (Object.keys(rolled) as (keyof Clock)[]).every((part) => rolled[part] === clock[part])
}

/** When a zone's clocks show this: the first time if they show it twice, and later if they skip it. */
export function instantOf(clock: Clock, zone: string): Date | undefined {
  const shown = asUtc(clock).getTime()
  if (Number.isNaN(shown) || Math.abs(clock.year) > 200_000) return undefined
  const offsets = [offsetAt(shown - 24 * HOUR, zone), offsetAt(shown + 24 * HOUR, zone)]
  const offset = offsets.find((candidate) => offsetAt(shown - candidate, zone) === candidate) ?? offsets[0]!
  const date = new Date(shown - offset)
  return Number.isNaN(date.getTime()) ? undefined : date
}

/** An offset, an abbreviation or an IANA name. */
export function isZone(zone: string): boolean {
  return fixedOffset(zone) !== undefined || formatterFor(zone) !== undefined
}

/** An IANA name, in its own capitals. */
export function isZoneName(name: string): boolean {
  const known = formatterFor(name)?.resolvedOptions().timeZone
  // Intl answers with another name for some zones: Asia/Calcutta for Asia/Kolkata.
  return known !== undefined && (known === name || known.toLowerCase() !== name.toLowerCase())
}

function offsetAt(time: number, zone: string): number {
  const fixed = fixedOffset(zone)
  if (fixed !== undefined) return fixed
  const shown = new Date(time)
  if (Number.isNaN(shown.getTime())) return 0
  return fixedOffset(/GMT.*/.exec(formatterFor(zone)!.format(shown))![0].replace('−', '-'))!
}

function fixedOffset(zone: string): number | undefined {
  const hours = ABBREVIATIONS.get(zone.toLowerCase())
  if (hours !== undefined) return Number(hours) * HOUR
  const match = /^(?:GMT|UTC)?([+-])([01]?\d|2[0-4])(?::?([0-5]\d)(?::(\d\d))?)?$/i.exec(zone)
  if (!match) return undefined
  const [, sign, hour, minute = 0, second = 0] = match
  return (sign === '-' ? -1000 : 1000) * (Number(hour) * 3600 + Number(minute) * 60 + Number(second))
}

function formatterFor(zone: string): Intl.DateTimeFormat | undefined {
  const timeZone = zone.toLowerCase()
  try {
    if (!formatters.has(timeZone)) {
      formatters.set(timeZone, new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }))
    }
  } catch {
    return undefined
  }
  return formatters.get(timeZone)
}
