import {
  asUtc,
  type Clock,
  clockAt,
  fullYear,
  indexByName,
  instantOf,
  isReal,
  isZone,
  MIDNIGHT,
  millisecondsOf,
  MONTHS,
  type Reading,
  WEEKDAYS,
} from './calendar.js'

type Groups = Record<string, string | undefined>
type Shift = (clock: Clock) => void

interface Found {
  day?: Pick<Clock, 'year' | 'month' | 'day'>
  time?: typeof MIDNIGHT
  zone?: string
  /** Words such as 'today' mean midnight unless a time is given. */
  startOfDay?: boolean
  edgeOfMonth?: string
  shifts: Shift[]
}

/** A pattern, and what to do with a match. Returning false refuses the whole text. */
type Phrase = [pattern: RegExp, read: (groups: Groups, found: Found) => boolean | void]

const MAX_LENGTH = 200

const anyOf = (names: string[]) =>
  names
    .map((name) => `${name}|${name.slice(0, 3)}`)
    .join('|')
    .toLowerCase()
const YEAR = String.raw`(?<year>\d{4})`
const SHORT_YEAR = String.raw`(?<year>\d{4}|\d\d)`
const MONTH = String.raw`(?<month>1[0-2]|0?\d)`
const MONTH_NAME = String.raw`(?<month>${anyOf(MONTHS)}|sept)(?![a-z])\.?`
const DAY = String.raw`(?<day>3[01]|[0-2]?\d)(?:st|nd|rd|th)?`
const SECONDS = String.raw`(?<second>[0-5]\d|60|\d)(?:[.,](?<fraction>\d+))?`
const UNIT = String.raw`(?<unit>sec(?:ond)?|min(?:ute)?|hour|day|week|fortnight|month|year)s?\b`

const DAYS = [
  `${YEAR}-${MONTH}-${DAY}`,
  `${YEAR}/${MONTH}/${DAY}`,
  `${MONTH}/${DAY}/${SHORT_YEAR}`,
  `${DAY}[-.]${MONTH}[-.]${YEAR}`,
  String.raw`(?<year>\d\d)-${MONTH}-${DAY}`,
  String.raw`${YEAR}(?<month>0\d|1[0-2])(?<day>[0-2]\d|3[01])`,
  `${YEAR}-${MONTH_NAME}-${DAY}`,
  `${DAY}[ .-]*${MONTH_NAME}[ ,.-]*${SHORT_YEAR}`,
  `${MONTH_NAME}[ .-]*${DAY}[ ,.-]+${SHORT_YEAR}`,
  `${MONTH_NAME}[ ,.-]*${YEAR}`,
  `${YEAR}-${MONTH}(?!-)`,
]

const TIMES = [
  String.raw`(?<hour>1[0-2]|0?[1-9])(?:[:.](?<minute>[0-5]\d)(?:[:.]${SECONDS})?)? ?(?<half>[ap])\.?m\b\.?`,
  String.raw`t?(?<hour>2[0-4]|[01]?\d)[:.](?<minute>[0-5]?\d)(?:[:.]${SECONDS})?`,
  String.raw`t(?<hour>2[0-4]|[01]\d)(?:(?<minute>[0-5]\d)(?:${SECONDS})?)?`,
]

const UNITS: Record<string, [keyof Clock, number]> = {
  sec: ['second', 1],
  min: ['minute', 1],
  hou: ['hour', 1],
  day: ['day', 1],
  wee: ['day', 7],
  for: ['day', 14],
  mon: ['month', 1],
  yea: ['year', 1],
}
const STEPS: Record<string, number> = { next: 1, tomorrow: 1, last: -1, previous: -1, yesterday: -1 }

function readDay({ year, month, day = '1' }: Groups, found: Found): boolean {
  if (found.day) return false
  const monthNumber = /\d/.test(month!) ? Number(month) : indexByName(MONTHS, month!) + 1
  found.day = { year: fullYear(year!), month: monthNumber, day: Number(day) }
  return true
}

function readTime({ hour, minute = '0', second = '0', fraction = '', half }: Groups, found: Found): boolean {
  if (found.time) return false
  found.time = {
    hour: half ? (Number(hour) % 12) + (half === 'p' ? 12 : 0) : Number(hour),
    minute: Number(minute),
    second: Number(second),
    millisecond: millisecondsOf(fraction),
  }
  return true
}

function readShift({ count, word = '', unit = 'day', ago }: Groups, found: Found): void {
  const [part, size] = UNITS[unit.slice(0, 3)]!
  const steps = count ? Number(count.replace(' ', '')) : (STEPS[word] ?? 0)
  found.shifts.push((clock) => (clock[part] += steps * size * (ago ? -1 : 1)))
}

function readWeekday({ word, weekday }: Groups, found: Found): void {
  found.startOfDay = true
  found.shifts.push((clock) => {
    const ahead = (indexByName(WEEKDAYS, weekday!) - asUtc(clock).getUTCDay() + 7) % 7
    clock.day += word === 'last' ? ahead - 7 : word === 'next' ? ahead || 7 : ahead
  })
}

function readZone({ zone }: Groups, found: Found): boolean {
  if (found.zone || !isZone(zone!)) return false
  found.zone = zone
  return true
}

const phrase = (source: string, read: Phrase[1]): Phrase => [
  new RegExp(`(?:${source})(?!\\d)[ ,]*`, 'y'),
  read,
]

const PHRASES: Phrase[] = [
  ...DAYS.map((source) => phrase(`${source}(?!:)`, readDay)),
  ...TIMES.map((source) => phrase(source, readTime)),
  phrase(String.raw`(?<count>(?:[+-] ?)?\d{1,9}) ?${UNIT}(?<ago> ago)?`, readShift),
  phrase('(?<edge>first|last) day of', ({ edge }, found) => void (found.edgeOfMonth = edge)),
  phrase(`(?<word>next|last|previous|this) ${UNIT}`, readShift),
  phrase(String.raw`(?:(?<word>next|last|this) )?(?<weekday>${anyOf(WEEKDAYS)})\b`, readWeekday),
  phrase(String.raw`(?<word>today|midnight|tomorrow|yesterday)\b`, (groups, found) => {
    found.startOfDay = true
    readShift(groups, found)
  }),
  phrase(String.raw`noon\b`, (_, found) => readTime({ hour: '12' }, found)),
  phrase(String.raw`now\b|\([a-z ]+\)`, () => true),
  phrase(String.raw`(?<zone>(?:gmt|utc)?[+-][\d:]+|[a-z]+(?:/[\w+-]+)*)`, readZone),
]

function findPhrases(text: string): Found | undefined {
  const found: Found = { shifts: [] }
  let at = 0
  next: while (at < text.length) {
    for (const [pattern, read] of PHRASES) {
      pattern.lastIndex = at
      const match = pattern.exec(text)
      if (!match) continue
      if (read(match.groups ?? {}, found) === false) return undefined
      at = pattern.lastIndex
      continue next
    }
    return undefined
  }
  return found
}

/** Reads what PHP's `strtotime` commonly reads: `2025-03-14T09:26Z`, `14 March 2025`, `tomorrow`, `-18 years`. */
export function readDate(input: string, zone: string = 'UTC'): (Reading & { namesDay: boolean }) | undefined {
  const text = input.length > MAX_LENGTH ? '' : input.trim().toLowerCase().replace(/\s+/g, ' ')
  if (/^@-?\d{1,12}$/.test(text))
    return { date: new Date(+text.slice(1) * 1000), exact: true, namesDay: true }
  const found = text === '' ? undefined : findPhrases(text)
  if (!found || (found.zone && text === found.zone)) return undefined

  const time = found.time ?? (found.day || found.startOfDay ? MIDNIGHT : undefined)
  const clock = { ...clockAt(Date.now(), found.zone ?? zone), ...found.day, ...time }
  const exact = clock.year > 0 && isReal({ ...clock, ...MIDNIGHT })
  for (const shift of found.shifts) shift(clock)
  if (found.edgeOfMonth === 'first') clock.day = 1
  if (found.edgeOfMonth === 'last') Object.assign(clock, { month: clock.month + 1, day: 0 })

  const date = instantOf(clock, found.zone ?? zone)
  return date && { date, exact, namesDay: found.day !== undefined }
}
