import { EspalierError } from '../../support/espalier-error.js'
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

type Draft = Clock & { zone: string; afternoon?: boolean; timestamp?: number }

interface FormattedReading extends Reading {
  /** Whether the format would write this very text: '5' is read as `d`, but is written '05'. */
  canonical: boolean
}

interface Token {
  pattern: RegExp
  read?(text: string, draft: Draft): void
  /** How PHP writes this part of the result. */
  write?(clock: Clock, text: string): string
}

const pad = (value: number, width: number) => String(value).padStart(width, '0')

function number(part: keyof Clock, digits: number, width: number): Token {
  return {
    pattern: new RegExp(`\\d{1,${digits}}`, 'y'),
    read: (text, draft) => (draft[part] = Number(text)),
    write: (clock) => pad(clock[part], width),
  }
}

function hour12(width: number): Token {
  return { ...number('hour', 2, width), write: ({ hour }) => pad(hour % 12 || 12, width) }
}

function half(am: string, pm: string): Token {
  return {
    pattern: /[ap]m/iy,
    read: (text, draft) => (draft.afternoon = /p/i.test(text)),
    write: ({ hour }) => (hour < 12 ? am : pm),
  }
}

const namesPattern = (names: string[]) =>
  new RegExp(names.map((name) => `${name}|${name.slice(0, 3)}`).join('|'), 'iy')

function monthName(length?: number): Token {
  return {
    pattern: namesPattern(MONTHS),
    read: (text, draft) => (draft.month = indexByName(MONTHS, text) + 1),
    write: ({ month }) => MONTHS[month - 1]!.slice(0, length),
  }
}

function weekday(length?: number): Token {
  return {
    pattern: namesPattern(WEEKDAYS),
    write: (clock) => WEEKDAYS[asUtc(clock).getUTCDay()]!.slice(0, length),
  }
}

function fraction(digits: number): Token {
  return {
    pattern: new RegExp(`\\d{1,${digits}}`, 'y'),
    read: (text, draft) => (draft.millisecond = millisecondsOf(text)),
    write: (_, text) => text.padEnd(digits, '0'),
  }
}

function zone(spelling: RegExp): Token {
  return {
    pattern: /[+-]\d\d?(?::?\d\d)?|[a-z]+(?:\/[\w+-]+)*/iy,
    read: (text, draft) => (draft.zone = text),
    write: (_, text) => (spelling.test(text) ? text : ''),
  }
}

const TOKENS: Record<string, Token> = {
  Y: number('year', 4, 4),
  y: { pattern: /\d\d/y, read: (text, draft) => (draft.year = fullYear(text)) },
  m: number('month', 2, 2),
  n: number('month', 2, 1),
  M: monthName(3),
  F: monthName(),
  d: number('day', 2, 2),
  j: number('day', 2, 1),
  S: {
    pattern: /st|nd|rd|th/iy,
    write: ({ day }) => (day > 10 && day < 14 ? 'th' : (['th', 'st', 'nd', 'rd'][day % 10] ?? 'th')),
  },
  D: weekday(3),
  l: weekday(),
  H: number('hour', 2, 2),
  G: number('hour', 2, 1),
  h: hour12(2),
  g: hour12(1),
  A: half('AM', 'PM'),
  a: half('am', 'pm'),
  i: number('minute', 2, 2),
  s: number('second', 2, 2),
  v: fraction(3),
  u: fraction(6),
  U: { pattern: /-?\d{1,12}/y, read: (text, draft) => (draft.timestamp = Number(text)) },
  P: zone(/^[+-]\d\d:\d\d$/),
  p: zone(/^(?:Z|[+-]\d\d:\d\d)$/),
  O: zone(/^[+-]\d{4}$/),
  T: zone(/^(?:[A-Z]+|[+-]\d\d:\d\d)$/),
  e: zone(/^(?:[A-Z].*|[+-]\d\d:\d\d)$/),
}

/** A format's tokens, and the literal characters between them. */
export function splitFormat(format: string): (Token | string)[] {
  return Array.from(format.replace(/^!|\|$/g, '').matchAll(/\\(.)|./gsu), ([character, escaped]) => {
    if (escaped || !/[a-z]/i.test(character)) return escaped ?? character
    if (TOKENS[character]) return TOKENS[character]
    throw new EspalierError(
      'E_INVALID_DATE_FORMAT',
      `The date format '${format}' has the unknown letter '${character}'. ` +
        `Use the letters ${Object.keys(TOKENS).join('')}, as in 'Y-m-d H:i:s', and put \\ before a literal one.`,
    )
  })
}

/** Reads text in one of PHP's date formats. What the format leaves out is that of 1970-01-01 00:00. */
export function readFormatted(
  text: string,
  format: string,
  defaultZone: string = 'UTC',
): FormattedReading | undefined {
  const draft: Draft = { year: 1970, month: 1, day: 1, ...MIDNIGHT, zone: defaultZone }
  const pieces: [Token, string][] = []
  let at = 0
  for (const token of splitFormat(format)) {
    const piece = pieceAt(text, at, token)
    if (piece === undefined) return undefined
    at += piece.length
    if (typeof token === 'string') continue
    token.read?.(piece, draft)
    pieces.push([token, piece])
  }
  if (at < text.length || !isZone(draft.zone)) return undefined
  if (draft.afternoon !== undefined && draft.hour <= 12)
    draft.hour = (draft.hour % 12) + (draft.afternoon ? 12 : 0)

  const date = draft.timestamp === undefined ? instantOf(draft, draft.zone) : new Date(draft.timestamp * 1000)
  if (!date) return undefined
  const clock = clockAt(date.getTime(), draft.zone)
  const canonical = pieces.every(([token, piece]) => (token.write?.(clock, piece) ?? piece) === piece)
  return { date, exact: isReal(draft), canonical }
}

function pieceAt(text: string, at: number, token: Token | string): string | undefined {
  if (typeof token === 'string') return text.startsWith(token, at) ? token : undefined
  token.pattern.lastIndex = at
  return token.pattern.exec(text)?.[0]
}
