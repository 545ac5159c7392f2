import { type Enumeration, enumValues } from '../../support/enumeration.js'
import { parseDate } from '../../validation/dates/parse-date.js'
import { isRepeat } from '../../validation/repeats.js'
import { ValidationError } from '../../validation/validation-error.js'

export type Member<E extends Enumeration> = E extends readonly unknown[] ? E[number] : E[keyof E]

const TRUE = /^\s*(?:1|true|on|yes)\s*$/i
const LEADING_NUMBER = /^\s*[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/i

/** Of a repeated name, the last value: a checkbox overrides the hidden field before it. Null for a list or an object. */
export function scalarOf(sent: unknown): string | number | boolean | null {
  const value = isRepeat(sent) ? sent.at(-1) : sent
  return typeof value === 'object' ? null : (value as string | number | boolean)
}

/** The number that a text begins with. */
export function numberOf(sent: unknown): number | undefined {
  const value = scalarOf(sent)
  const number = Number(typeof value === 'string' ? LEADING_NUMBER.exec(value)?.[0] : (value ?? undefined))
  return Number.isFinite(number) ? number : undefined
}

export function isTrue(sent: unknown): boolean {
  return TRUE.test(String(scalarOf(sent)))
}

/** A text that names no moment fails the field's validation. */
export function dateOf(
  field: string,
  text: string,
  options: { format?: string | null; zone?: string | null },
): Date {
  const date = parseDate(text, options)
  if (date) return date
  const written = options.format ? ` written as ${options.format}` : ''
  throw new ValidationError({ [field]: `The ${field} field must be a date${written}.` })
}

export function memberFor(enumeration: Enumeration, value: unknown): unknown {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined
  return enumValues(enumeration).find((member) => String(member) === String(value))
}
