import { childOf } from '../../support/dot-path.js'
import type { RuleDefinitions } from '../field.js'
import { isCollection, isNumeric, type Numeric, textOf } from '../values.js'

const BOOLEANS = new Set<unknown>([true, false, 0, 1, '0', '1'])
const INTEGER = /^[ \t\n\r\v]*([+-]?(?:0|[1-9]\d{0,18}))[ \t\n\r\v]*$/

// Past this many digits, exact arithmetic on a client's number would take noticeable time.
const MAX_DIGITS = 1000

function isInteger(value: unknown): boolean {
  if (Number.isSafeInteger(value)) return true
  const digits = INTEGER.exec(textOf(value) ?? '')?.[1]
  return digits !== undefined && BigInt.asIntN(64, BigInt(digits)) === BigInt(digits)
}

function isJson(value: unknown): boolean {
  try {
    JSON.parse(textOf(value) ?? '')
    return true
  } catch {
    return false
  }
}

function digitCount(value: unknown): number {
  const text = textOf(value)
  return text === undefined || /\D/.test(text) ? Number.NaN : text.length
}

/** The number is `digits × 10 ** exponent`. */
function decimalOf(value: Numeric): { digits: string; exponent: number } {
  const [mantissa = '', power = '0'] = String(value).trim().split(/e/i)
  const [whole = '', fraction = ''] = mantissa.split('.')
  return { digits: whole + fraction, exponent: Number(power) - fraction.length }
}

function isMultiple(value: Numeric, step: Numeric): boolean {
  const [a, b] = [decimalOf(value), decimalOf(step)]
  if (a.digits.length + Math.abs(a.exponent) > MAX_DIGITS || Number(step) === 0) return false
  const lowest = Math.min(a.exponent, b.exponent)
  const scaled = ({ digits, exponent }: typeof a) => BigInt(digits) * 10n ** BigInt(exponent - lowest)
  return scaled(a) % scaled(b) === 0n
}

function isWithin(count: number, min: string | undefined, max: string | undefined): boolean {
  return count >= Number(min) && count <= Number(max)
}

export const typeRules: RuleDefinitions = {
  string: { check: (value) => typeof value === 'string' },
  boolean: { check: (value) => BOOLEANS.has(value) },
  json: { check: isJson },

  array: {
    check: (value, keys) =>
      isCollection(value) && (keys.length === 0 || Object.keys(value).every((key) => keys.includes(key))),
  },
  list: { check: (value) => Array.isArray(value) },
  required_array_keys: {
    takes: ['values'],
    check: (value, keys) => isCollection(value) && keys.every((key) => childOf(value, key) !== undefined),
  },

  numeric: { check: isNumeric },
  integer: { check: isInteger },
  decimal: {
    takes: ['min'],
    check: (value, [min, max = min]) =>
      isNumeric(value) && !/e/i.test(String(value)) && isWithin(-decimalOf(value).exponent, min, max),
    wordedAs: (value) => (isNumeric(value) ? undefined : 'numeric'),
    describe: (parameters) => ({ decimal: parameters.join('-') }),
  },
  multiple_of: {
    takes: ['step'],
    check: (value, [step]) => isNumeric(value) && isMultiple(value, step!),
    describe: ([step]) => ({ value: step! }),
  },
  digits: { takes: ['digits'], check: (value, [digits]) => digitCount(value) === Number(digits) },
  digits_between: {
    takes: ['min', 'max'],
    check: (value, [min, max]) => isWithin(digitCount(value), min, max),
  },
  min_digits: { takes: ['min'], check: (value, [min]) => digitCount(value) >= Number(min) },
  max_digits: { takes: ['max'], check: (value, [max]) => digitCount(value) <= Number(max) },
}
