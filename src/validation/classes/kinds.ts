import { readFormatted } from '../dates/date-format.js'
import { readDate } from '../dates/date-text.js'
import { inspectFile, isFile } from '../file.js'
import type { ParsedRule } from '../rule-parser.js'
import type { ValidatorMetadata } from './decorator-metadata.js'

/** What a field, or each item of a list, holds. A decimal is a number kept as text. */
export type KindName = 'string' | 'decimal' | 'number' | 'integer' | 'boolean' | 'date' | 'file' | 'any'

export interface Kind {
  name: KindName
  /** Gives back what it cannot convert, to be refused. */
  convert(value: unknown): unknown
  accepts: (value: unknown) => boolean
  /** Whose message a refused value gets. */
  rule: string
}

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
const TRUE = new Set<unknown>([1, '1', 'true', 'on', 'yes'])
const FALSE = new Set<unknown>([0, '0', 'false', 'off', 'no'])

const unchanged = (value: unknown) => value
const isString = (value: unknown) => typeof value === 'string'

function toNumber(value: unknown): unknown {
  if (typeof value !== 'string' || !NUMBER.test(value)) return value
  const wouldRound = /^[+-]?\d+$/.test(value) && !Number.isSafeInteger(Number(value))
  return wouldRound ? value : Number(value)
}

/** A float keeps 15 digits. One that shows more may not be what the client wrote. */
function isExact(value: number): boolean {
  return Number.isSafeInteger(value) || Number(value.toPrecision(15)) === value
}

export function toBoolean(value: unknown): unknown {
  const word = typeof value === 'string' ? value.toLowerCase() : value
  return TRUE.has(word) ? true : FALSE.has(word) ? false : value
}

export function toDate(value: unknown, formats?: readonly string[]): unknown {
  if (typeof value !== 'string') return value
  if (formats) {
    return (
      formats.map((format) => readFormatted(value, format)).find((read) => read?.canonical)?.date ?? value
    )
  }
  const reading = readDate(value)
  return reading?.exact && reading.namesDay ? reading.date : value
}

const KINDS: Record<KindName, Omit<Kind, 'name'>> = {
  any: { convert: unchanged, accepts: () => true, rule: 'invalid' },
  string: { convert: unchanged, accepts: isString, rule: 'string' },
  decimal: {
    convert: (value) => (typeof value === 'number' && isExact(value) ? String(value) : value),
    accepts: isString,
    rule: 'exact',
  },
  number: { convert: toNumber, accepts: Number.isFinite, rule: 'numeric' },
  integer: { convert: toNumber, accepts: Number.isSafeInteger, rule: 'integer' },
  boolean: { convert: toBoolean, accepts: (value) => typeof value === 'boolean', rule: 'boolean' },
  date: { convert: toDate, accepts: (value) => value instanceof Date, rule: 'date' },
  file: { convert: unchanged, accepts: isFile, rule: 'file' },
}

type Signs = [KindName, string][]

const VALIDATOR_SIGNS: Signs = [
  ['decimal', 'isDecimal isNumberString'],
  [
    'string',
    'isString isBooleanString isEmail isUrl isUuid isDateString isIso8601 minLength maxLength isLength',
  ],
  ['integer', 'isInt'],
  ['number', 'isNumber min max isPositive isNegative isDivisibleBy'],
  ['boolean', 'isBoolean'],
  ['date', 'isDate minDate maxDate'],
]

const RULE_SIGNS: Signs = [
  ['decimal', 'decimal'],
  ['string', 'string email url uuid'],
  ['integer', 'integer'],
  ['number', 'numeric'],
  ['boolean', 'boolean accepted declined'],
  ['file', 'file image mimes mimetypes'],
]

function bySigns(signs: Signs, given: readonly { name?: string }[]): KindName | undefined {
  return signs.find(([, names]) => given.some(({ name }) => names.split(' ').includes(name!)))?.[0]
}

/** The values that `@IsIn`, `@IsEnum` or `@Equals` allows. */
export function choicesOf(validators: readonly ValidatorMetadata[]): unknown[] | undefined {
  for (const { name, constraints = [] } of validators) {
    if (name === 'isIn') return constraints[0] as unknown[]
    if (name === 'isEnum') return constraints[1] as unknown[]
    if (name === 'equals') return constraints
  }
  return undefined
}

function byChoices(choices: readonly unknown[] = []): KindName | undefined {
  const types = new Set(choices.map((choice) => typeof choice))
  if (types.size > 1) return 'any'
  return (['string', 'number', 'boolean'] as const).find((type) => types.has(type))
}

function byType(type: unknown, byRules: KindName | undefined): KindName | undefined {
  if (type === String)
    return byRules === 'decimal' || byRules === 'number' || byRules === 'integer' ? 'decimal' : 'string'
  if (type === Number) return byRules === 'integer' ? 'integer' : 'number'
  if (type === Boolean) return 'boolean'
  return typeof type === 'function' && inspectFile in (type.prototype ?? {}) ? 'file' : byRules
}

/** Validators come before the declared type, which for a union such as `number | null` says only `Object`. */
export function kindOf(
  type: unknown,
  validators: readonly ValidatorMetadata[],
  rules: readonly ParsedRule[],
): Kind {
  const name =
    (type === Date ? 'date' : undefined) ??
    bySigns(VALIDATOR_SIGNS, validators) ??
    byChoices(choicesOf(validators)) ??
    byType(type, bySigns(RULE_SIGNS, rules)) ??
    'any'
  const formats = rules.find((rule) => rule.name === 'date_format')?.parameters
  const kind = { name, ...KINDS[name] }
  return name === 'date' && formats ? { ...kind, convert: (value) => toDate(value, formats) } : kind
}
