// Rules judge values as PHP does, so that a rule string means here what it means in Laravel.
import { isFile } from './file.js'

const BLANK = /^[ \t\n\r\v\0]*$/ // oxlint-disable-line no-control-regex
const NUMERIC = /^[ \t\n\r\v\f]*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?[ \t\n\r\v\f]*$/i
const LONG_INTEGER = /^[+-]?\d{16,40}$/

export type Numeric = string | number | bigint

/** A list or an object of fields: PHP has one type for both. */
export function isCollection(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  return (
    Array.isArray(value) || (Object.prototype.toString.call(value) === '[object Object]' && !isFile(value))
  )
}

export function countOf(collection: object): number {
  return Array.isArray(collection) ? collection.length : Object.keys(collection).length
}

export function isBlankText(value: unknown): boolean {
  return typeof value === 'string' && BLANK.test(value)
}

export function isFilled(value: unknown): boolean {
  return value != null && !isBlankText(value) && !(isCollection(value) && countOf(value) === 0)
}

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === 'string' ? NUMERIC.test(value) : Number.isFinite(value) || typeof value === 'bigint'
}

/** A scalar as text, where true is '1', and false and null are empty. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value
  if (typeof value === 'number' || typeof value === 'bigint') return String(value)
  if (value === true) return '1'
  return value === false || value == null ? '' : undefined
}

/** Text and numbers as text; nothing else. */
export function wordOf(value: unknown): string | undefined {
  return typeof value === 'string' || isNumeric(value) ? String(value) : undefined
}

/** Integers too long for a float keep every digit. */
export function numberOf(value: Numeric): number | bigint {
  if (typeof value !== 'string') return value
  return LONG_INTEGER.test(value) ? BigInt(value) : Number(value)
}

export function compareNumbers(left: Numeric, right: Numeric): number {
  const [a, b] = [numberOf(left), numberOf(right)]
  return a < b ? -1 : a > b ? 1 : 0
}

export function isTruthy(value: unknown): boolean {
  return isCollection(value) ? countOf(value) > 0 : Boolean(value) && value !== '0'
}

/** PHP's `==` against a rule's parameter: numbers are equal however they are spelled. */
export function looselyEquals(value: unknown, parameter: string): boolean {
  return (
    value === parameter || (isNumeric(value) && isNumeric(parameter) && !compareNumbers(value, parameter))
  )
}
