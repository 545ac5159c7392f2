import type pg from 'pg'
import { requireOptional } from '../../../support/optional-package.js'
import { type ColumnType, exactInteger } from '../column-type.js'
import { microsecondsOf, withMicroseconds } from '../microseconds.js'
import { instantByPosition } from '../time.js'
import { parseJson } from '../json.js'
import { listParser, type Parser, parserOf } from './array-types.js'

const OID = {
  int8: 20,
  int2: 21,
  int4: 23,
  json: 114,
  jsonb: 3802,
  char: 1042,
  date: 1082,
  timestamp: 1114,
  timestamptz: 1184,
  interval: 1186,
}
const ARRAY_OID = {
  text: 1009,
  numeric: 1231,
  date: 1182,
  timestamp: 1115,
  int8: 1016,
  json: 199,
  jsonb: 3807,
  interval: 1187,
}

/** The form that pg's parser takes. It reads any other, such as `infinity`, as an interval of nothing. */
const INTERVAL = /^([+-]?\d+ (year|mon|day)s? ?)*([+-]?\d+:\d\d:\d\d(\.\d+)?)?$/

function unpadded(text: string): string {
  let end = text.length
  while (text[end - 1] === ' ') end--
  return text.slice(0, end)
}

/** Digit by digit, as Number() first hashes its text. Fifteen digits are always exact. */
export function integer(text: string): number | string {
  if (text.length > 15 || text[0] === '-') return exactInteger(text)
  let number = 0
  for (let at = 0; at < text.length; at++) number = number * 10 + text.charCodeAt(at) - 48
  return number
}

/** Parsers for one pool, that neither round a number nor look at the process's time zone. */
export function typeParsers({ types }: typeof pg): pg.CustomTypesConfig {
  const builtIn = types.getTypeParser as (oid: number, format?: string) => Parser
  const zoned: Parser = (text) => {
    const date = builtIn(OID.timestamptz)(text)
    const microseconds = /\.\d{3}(\d+)/.exec(text)?.[1] ?? ''
    return date instanceof Date ? withMicroseconds(date, Number(microseconds.padEnd(3, '0'))) : date
  }
  const utc: Parser = (text) => zoned(text.replace(/(?<=\d)( BC)?$/, '+00$1'))
  const texts = builtIn(ARRAY_OID.text)
  const listOf = (parse: Parser) => listParser(types, parse)
  const interval: Parser = (text) => (INTERVAL.test(text) ? builtIn(OID.interval)(text) : text)

  const parsers: Record<number, Parser> = {
    [OID.int2]: integer,
    [OID.int4]: integer,
    [OID.int8]: integer,
    [OID.json]: parseJson,
    [OID.jsonb]: parseJson,
    // The padding of a char(n) is no part of its value.
    [OID.char]: unpadded,
    [OID.date]: (text) => text,
    [OID.timestamp]: (text) => quickInstant(text, text.length) ?? utc(text),
    [OID.timestamptz]: (text) => (text.endsWith('+00') && quickInstant(text, text.length - 3)) || zoned(text),
    [OID.interval]: interval,
    [ARRAY_OID.interval]: listOf(interval),
    [ARRAY_OID.json]: listOf(parseJson),
    [ARRAY_OID.jsonb]: listOf(parseJson),
    [ARRAY_OID.int8]: listOf(exactInteger),
    [ARRAY_OID.numeric]: texts,
    [ARRAY_OID.date]: texts,
    [ARRAY_OID.timestamp]: listOf(utc),
  }
  return { getTypeParser: (oid: number, format?: string) => parsers[oid] ?? builtIn(oid, format) }
}

let sharedParsers: pg.CustomTypesConfig | undefined

/** TypeORM's runner leaves as text an array that pg has no parser for. */
export function decodeList(value: unknown, { itemTypeId }: ColumnType): unknown {
  if (itemTypeId === undefined || typeof value !== 'string') return value
  sharedParsers ??= typeParsers(requireOptional<typeof pg>('pg', 'A PostgreSQL connection'))
  return listParser(sharedParsers, parserOf(sharedParsers, itemTypeId))(value)
}

function quickInstant(text: string, end: number): Date | undefined {
  return text[4] !== '-' || text[0] === '0' || text.endsWith('C') ? undefined : instantByPosition(text, end)
}

/** TypeORM gives a bigint as text, whatever its size. */
export function decodeForEntity(value: unknown, type: string): unknown {
  if (type !== 'bigint') return value
  if (Array.isArray(value)) return value.map((item) => decodeForEntity(item, type))
  return typeof value === 'number' ? String(value) : value
}

function preciseText(date: Date): string {
  const text = date.toISOString()
  const microseconds = microsecondsOf(date)
  return microseconds > 0 ? `${text.slice(0, -1)}${String(microseconds).padStart(3, '0')}Z` : text
}

export function toParameter(value: unknown): unknown {
  if (value instanceof Date) return preciseText(value)
  return Array.isArray(value) ? value.map(toParameter) : value
}
