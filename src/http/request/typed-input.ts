import { Collection } from '../../support/collection.js'
import { isBranch } from '../../support/dot-path.js'
import { type Enumeration, enumValues } from '../../support/enumeration.js'
import { isPlainObject } from '../../support/types.js'
import { parseDate } from '../../validation/dates/parse-date.js'
import { ValidationError } from '../../validation/validation-error.js'
import { isRepeat } from '../input/form-fields.js'
import { FieldCollection } from './field-collection.js'
import { RequestInput } from './request-input.js'

type Member<E extends Enumeration> = E extends readonly unknown[] ? E[number] : E[keyof E]

const TRUE = /^\s*(?:1|true|on|yes)\s*$/i
const LEADING_NUMBER = /^\s*[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/i

function memberFor(enumeration: Enumeration, value: unknown): unknown {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined
  return enumValues(enumeration).find((member) => String(member) === String(value))
}

/** The fourth layer of `Request`: input as a value of one type, whatever was sent. */
export abstract class TypedInput extends RequestInput {
  string(name: string, fallback: string = ''): string {
    const value = this.#scalar(name)
    return value === null ? fallback : String(value)
  }

  /** The fallback stands in for what is missing, is no number, or is too large to be exact. */
  integer<Fallback = number>(name: string, fallback: Fallback = 0 as Fallback): number | Fallback {
    const value = Math.trunc(this.float(name, Number.NaN))
    return Number.isSafeInteger(value) ? value || 0 : fallback
  }

  float<Fallback = number>(name: string, fallback: Fallback = 0 as Fallback): number | Fallback {
    const value = this.#scalar(name)
    const number = Number(typeof value === 'string' ? LEADING_NUMBER.exec(value)?.[0] : (value ?? undefined))
    return Number.isFinite(number) ? number : fallback
  }

  /** True for 1, '1', true, 'true', 'on' and 'yes'. The fallback is for a field that was not sent. */
  boolean(name: string, fallback: boolean = false): boolean {
    return this.has(name) ? TRUE.test(String(this.#scalar(name))) : fallback
  }

  /** A lone value becomes a list of one. Given several names, it is `only`. */
  array<T = unknown>(name: string): T[]
  array(names?: readonly string[]): Record<string, unknown>
  array(name?: string | readonly string[]): unknown {
    if (typeof name !== 'string') return name ? this.only(name) : this.input()
    const value = this.input(name)
    return isBranch(value) ? Object.values(value) : value === null ? [] : [value]
  }

  /** The items of one field; or several fields, or the whole input. */
  collect<T = unknown>(name: string): Collection<T>
  collect(names?: readonly string[]): FieldCollection
  collect(name?: string | readonly string[]): unknown {
    const value = typeof name === 'string' ? this.input(name) : this.array(name)
    return isPlainObject(value) ? new FieldCollection(value) : Collection.from([value ?? []].flat())
  }

  /**
   * Null unless the field is filled. A text that names no moment fails validation.
   *
   * @param format In PHP's letters, such as 'd/m/Y'.
   * @param zone For a text that names none. UTC by default.
   */
  date(name: string, format?: string | null, zone?: string | null): Date | null {
    if (!this.filled(name)) return null
    const date = parseDate(this.string(name), { format, zone })
    if (date) return date
    throw new ValidationError({
      [name]: `The ${name} field must be a date${format ? ` written as ${format}` : ''}.`,
    })
  }

  enum<const E extends Enumeration, Fallback = null>(
    name: string,
    enumeration: E,
    fallback: Fallback = null as Fallback,
  ): Member<E> | Fallback {
    return (memberFor(enumeration, this.#scalar(name)) as Member<E> | undefined) ?? fallback
  }

  /** Leaves out the values that are not members. */
  enums<const E extends Enumeration>(name: string, enumeration: E): Member<E>[] {
    return this.array(name).flatMap((value) => memberFor(enumeration, value) ?? []) as Member<E>[]
  }

  /** Of a repeated name, the last value: a checkbox overrides the hidden field before it. */
  #scalar(name: string): string | number | boolean | null {
    const sent = this.input(name)
    const value = isRepeat(sent) ? sent.at(-1) : sent
    return typeof value === 'object' ? null : (value as string | number | boolean)
  }
}
