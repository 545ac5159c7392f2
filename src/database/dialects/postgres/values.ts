import type pg from 'pg'
import { requireOptional } from '../../../support/optional-package.js'
import { exactInteger } from '../column-type.js'
import { withMicroseconds } from '../microseconds.js'
import { instantByPosition } from '../time.js'
import { parseJson } from '../json.js'
import { type MakeRow, rowMaker, RowMakers } from '../row-maker.js'
import type { Parameter } from './run-messages.js'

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
}
const ARRAY_OID = { text: 1009, numeric: 1231, date: 1182, timestamp: 1115, int8: 1016 }

type Parser = (text: string) => unknown

function unpadded(text: string): string {
  let end = text.length
  while (text[end - 1] === ' ') end--
  return text.slice(0, end)
}

/** Digit by digit, as Number() first hashes its text. Fifteen digits are always exact. */
function integer(text: string): number | string {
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
  const listOf = (parse: Parser): Parser => {
    const each = (item: unknown): unknown =>
      Array.isArray(item) ? item.map(each) : item === null ? null : parse(item as string)
    return (text) => each(texts(text))
  }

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
    [ARRAY_OID.int8]: listOf(exactInteger),
    [ARRAY_OID.numeric]: texts,
    [ARRAY_OID.date]: texts,
    [ARRAY_OID.timestamp]: listOf(utc),
  }
  return { getTypeParser: (oid: number, format?: string) => parsers[oid] ?? builtIn(oid, format) }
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

export function toParameter(value: unknown): unknown {
  if (value instanceof Date) return value.toISOString()
  return Array.isArray(value) ? value.map(toParameter) : value
}

/** Turns values into what the server is sent, and its answers into rows. */
export interface Codec {
  write: (value: unknown) => Parameter
  readerFor(fields: pg.FieldDef[]): MakeRow
}

export function codecFor(types: pg.CustomTypesConfig): Codec {
  const { prepareValue } = requireOptional<{ prepareValue: Codec['write'] }>(
    'pg/lib/utils.js',
    'A PostgreSQL connection',
    'pg',
  )
  const parserOf = types.getTypeParser.bind(types) as (oid: number, format: string) => Parser
  const readers = new RowMakers()
  return {
    write(value) {
      if (typeof value === 'string') return value
      if (typeof value === 'number') return String(value)
      // The keys that a relation is loaded by need no quotes.
      if (Array.isArray(value) && value.findIndex((item) => typeof item !== 'number') < 0)
        return `{${value.join()}}`
      return prepareValue(toParameter(value))
    },
    readerFor(fields) {
      const path: unknown[] = []
      for (const { name, dataTypeID } of fields) path.push(name, dataTypeID)
      return readers.at(path, () =>
        rowMaker(
          fields.map(({ name }, index) => [name, index]),
          fields.map(({ dataTypeID }) => parserOf(dataTypeID, 'text')),
        ),
      )
    },
  }
}
