import type { BoundRule, Field, RuleDefinition, RuleDefinitions } from '../field.js'
import { inspectFile, isFile } from '../file.js'
import {
  compareNumbers,
  countOf,
  isCollection,
  isNumeric,
  type Numeric,
  numberOf,
  textOf,
} from '../values.js'

export type Measure = 'numeric' | 'array' | 'file' | 'string'

const NUMERIC_RULES = new Set(['numeric', 'integer', 'decimal'])

function holdsNumbers(field: Field): boolean {
  return field.comparedAsNumber || field.rules.some((rule) => NUMERIC_RULES.has(rule.name))
}

/** What the size of this field means, which decides the wording of its messages. */
export function measureOf(field: Field): Measure {
  if (isFile(field.value)) return 'file'
  if (isCollection(field.value)) return 'array'
  return holdsNumbers(field) ? 'numeric' : 'string'
}

function characterCount(text: string): number {
  return text.length - (text.match(/[\u{10000}-\u{10ffff}]/gu)?.length ?? 0)
}

function sizeOf(value: unknown, field: Field): Numeric | undefined {
  if (holdsNumbers(field) && isNumeric(value)) return value
  if (isCollection(value)) return countOf(value)
  if (isFile(value)) return value[inspectFile]().size / 1024
  const text = textOf(value)
  return text === undefined ? undefined : characterCount(text)
}

/** The sign of the difference. NaN, which fails every test, where either has no size. */
function compare(size: Numeric | undefined, limit: Numeric | undefined): number {
  return size === undefined || limit === undefined ? Number.NaN : compareNumbers(size, limit)
}

function kindOf(value: unknown): string {
  return value == null ? 'null' : isCollection(value) ? 'collection' : typeof value
}

function compareWithOther(value: unknown, parameter: string, field: Field): number {
  const other = field.other(parameter)
  if (isNumeric(value)) field.comparedAsNumber = true
  if (isNumeric(parameter)) return isNumeric(value) && other == null ? compare(value, parameter) : Number.NaN
  const number = field.judgeOther(parameter, 'number', (given) =>
    isNumeric(given) ? numberOf(given) : undefined,
  )
  if (isNumeric(value) && number !== undefined) return compare(value, number)
  if (kindOf(value) !== kindOf(other)) return Number.NaN
  const size = field.judgeOther(parameter, `size ${holdsNumbers(field)}`, (given) => sizeOf(given, field))
  return compare(sizeOf(value, field), size)
}

/** The items of a list that is no longer are checked even if they are too many, so that a form shows all its errors. */
export const SHORT_LIST: number = 10

/** Whether a rule that has failed did so because a list has too many items, and those are not to be checked. */
export function isOversized({ value }: Field, { name, parameters }: BoundRule): boolean {
  if (!isCollection(value) || countOf(value) <= SHORT_LIST) return false
  return ['lt', 'lte'].includes(name) || countOf(value) > mostItemsBy(name, parameters)
}

/** The most items that a rule lets a list have. */
export function mostItemsBy(rule: string, parameters: readonly string[]): number {
  if (rule === 'max' || rule === 'size') return Number(parameters[0])
  return rule === 'between' ? Number(parameters[1]) : Infinity
}

function ordering(test: (sign: number) => boolean): RuleDefinition {
  return {
    takes: ['value'],
    comparesFields: true,
    check: (value, [parameter], field) => test(compareWithOther(value, parameter!, field)),
    describe([parameter], field, label) {
      const other = field.other(parameter!)
      if (other == null) return { value: isNumeric(parameter) ? parameter : label(parameter!) }
      return { value: String(sizeOf(other, field)) }
    },
  }
}

export const sizeRules: RuleDefinitions = {
  size: { takes: ['size'], check: (value, [size], field) => compare(sizeOf(value, field), size) === 0 },
  min: { takes: ['min'], check: (value, [min], field) => compare(sizeOf(value, field), min) >= 0 },
  max: { takes: ['max'], check: (value, [max], field) => compare(sizeOf(value, field), max) <= 0 },
  between: {
    takes: ['min', 'max'],
    check(value, [min, max], field) {
      const size = sizeOf(value, field)
      return compare(size, min) >= 0 && compare(size, max) <= 0
    },
  },
  gt: ordering((sign) => sign > 0),
  gte: ordering((sign) => sign >= 0),
  lt: ordering((sign) => sign < 0),
  lte: ordering((sign) => sign <= 0),
}
