import { childOf } from '../../support/dot-path.js'
import { isPlainObject } from '../../support/types.js'
import { toBoolean, toDate } from '../classes/kinds.js'
import type { Data, Origin } from '../field.js'
import { isFile } from '../file.js'
import { isRepeat } from '../repeats.js'
import { isBlankText } from '../values.js'
import { type Option, type Shape, unionOf } from './shape.js'

type ObjectOption = Extract<Option, { kind: 'object' }>
type ListOption = Extract<Option, { kind: 'list' }>

const DECIMAL = /^[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?(?:e[+-]?\d+)?$/i
const INTEGER = /^[+-]?\d{1,100}$/

/** How deep lists and objects are made up for a form, as a schema that contains itself would ask for ever more. */
const MOST_DEPTH = 32

/** A form has these for the framework, and a strict schema would refuse them. */
const FORM_FIELDS = new Set(['_token', '_method'])

function significantDigits(text: string): string {
  const [, whole, fraction = ''] = DECIMAL.exec(text)!
  const digits = `${whole}${fraction}`.replace(/^0+/, '')
  let end = digits.length
  while (digits[end - 1] === '0') end--
  return digits.slice(0, end)
}

function isExactNumber(text: string): boolean {
  const number = Number(text)
  return (
    Math.abs(number) <= Number.MAX_SAFE_INTEGER &&
    significantDigits(number.toExponential()) === significantDigits(text)
  )
}

function has(options: readonly Option[], kind: Option['kind']): boolean {
  return options.some((option) => option.kind === kind)
}

function takesAsItIs(options: readonly Option[], text: string): boolean {
  return options.some(
    (option) =>
      option.kind === 'other' || (option.kind === 'text' && (option.values?.includes(text) ?? true)),
  )
}

/** Gives back the text that it cannot convert, for the schema to refuse. */
function readText(text: string, options: readonly Option[]): unknown {
  if (takesAsItIs(options, text)) return text
  if (has(options, 'number') && DECIMAL.test(text) && isExactNumber(text)) return Number(text)
  if (has(options, 'bigint') && INTEGER.test(text)) return BigInt(text)
  const choice = has(options, 'boolean') ? toBoolean(text) : text
  return choice === text && has(options, 'date') ? toDate(text) : choice
}

/** The variants of a union whose literal fields, such as `type`, the input does not contradict. */
function variantsFor(input: Data, variants: ObjectOption[]): ObjectOption[] {
  if (variants.length === 1) return variants
  const fits = ([name, shape]: [string, Shape]): boolean => {
    const options = shape()
    const literals = options.flatMap((option) => ('values' in option ? (option.values ?? []) : []))
    const given = childOf(input, name)
    if (literals.length < options.length) return true
    if (given === undefined) return literals.includes(undefined) || literals.includes(false)
    return literals.includes(typeof given === 'string' ? readText(given, options) : given)
  }
  const fitting = variants.filter(({ fields }) => [...fields].every(fits))
  return fitting.length > 0 ? fitting : variants
}

/** Makes a copy of some input that has the types a schema takes. JSON keeps the types that it came with. */
export class InputConversion {
  /** The paths of numbers that would be rounded. A schema that coerces would do so without a word. */
  readonly inexact: string[][] = []
  /** The uploads that stand where the schema takes a `File` and that have none yet. */
  readonly unopened = new Set<unknown>()

  constructor(
    readonly origin: Origin | undefined,
    readonly files?: ReadonlyMap<unknown, File>,
  ) {}

  convert(value: unknown, options: readonly Option[], keys: string[]): unknown {
    const isText = this.origin?.isText(keys[0]) ?? false
    if (isText && value === undefined) return this.#missing(options, keys)
    if (isText && (value === null || isBlankText(value))) return this.#blank(value, options, keys)

    const lists = options.filter((option) => option.kind === 'list')
    if (Array.isArray(value)) {
      if (lists.length > 0) return this.#list(value, lists, keys)
      // A checkbox overrides the hidden field that was sent before it under the same name.
      const isCheckbox = isRepeat(value) && has(options, 'boolean')
      return isCheckbox ? this.convert(value.at(-1), options, keys) : value
    }
    if (isPlainObject(value)) {
      const variants = options.filter((option) => option.kind === 'object')
      if (variants.length > 0) return this.#object(value, variantsFor(value, variants), keys)
      // `rows[2]=a&rows[5]=b` is a list of two.
      const isIndexed = isText && lists.length > 0 && Object.keys(value).every((key) => /^\d+$/.test(key))
      return isIndexed ? this.#list(Object.values(value), lists, keys) : value
    }

    const converted = this.#scalar(value, options, keys, isText)
    const isTaken = converted !== value || takesAsItIs(options, value as string) || has(options, 'file')
    const isListOfOne = lists.length > 0 && !isTaken && (isText || isFile(value)) && keys.length < MOST_DEPTH
    return isListOfOne ? this.#list([value], lists, keys) : converted
  }

  #scalar(value: unknown, options: readonly Option[], keys: string[], isText: boolean): unknown {
    if (isFile(value) && has(options, 'file')) {
      if (!this.files) this.unopened.add(value)
      return this.files?.get(value) ?? value
    }
    if (typeof value !== 'string') return value
    const converted = isText ? readText(value, options) : value
    const isForNumber = has(options, 'number') && !has(options, 'bigint') && !takesAsItIs(options, value)
    if (isForNumber && DECIMAL.test(value.trim()) && !isExactNumber(value.trim())) this.inexact.push(keys)
    return converted
  }

  /** A form cannot send null or leave a field out. Middleware may have turned its empty text into null. */
  #blank(value: unknown, options: readonly Option[], keys: string[]): unknown {
    const text = (value ?? '') as string
    if (text !== '' && takesAsItIs(options, text)) return text
    if (options.some((option) => option.kind === 'text' && option.values?.includes(''))) return ''
    if (has(options, 'null')) return null
    if (has(options, 'absent')) return undefined
    if (has(options, 'other')) return value
    return has(options, 'text') ? '' : this.#missing(options, keys)
  }

  #missing(options: readonly Option[], keys: string[]): unknown {
    if (!this.origin?.mayBeForm || has(options, 'absent') || has(options, 'other')) return undefined
    if (has(options, 'boolean')) return false
    if (has(options, 'list')) return []
    const [only, ...others] = options
    const isGroup = only?.kind === 'object' && others.length === 0 && keys.length < MOST_DEPTH
    return isGroup ? this.#object({}, [only], keys) : undefined
  }

  #list(items: unknown[], lists: ListOption[], keys: string[]): unknown[] {
    return items.map((item, at) => {
      const options = unionOf(lists.map(({ leading, rest }) => leading[at] ?? rest))
      return this.convert(item, options, [...keys, String(at)])
    })
  }

  #object(input: Data, variants: ObjectOption[], keys: string[]): Data {
    const declared = new Set(variants.flatMap(({ fields }) => [...fields.keys()]))
    const dropsOthers = variants.every((variant) => variant.dropsOthers)
    const isDropped = (name: string) =>
      dropsOthers || (keys.length === 0 && this.origin !== undefined && FORM_FIELDS.has(name))
    const others = Object.keys(input).filter((name) => !declared.has(name) && !isDropped(name))

    const entries = [...declared, ...others].map((name) => {
      const given = childOf(input, name)
      const shapes = variants.flatMap(({ fields, rest }) => fields.get(name) ?? rest ?? [])
      // Filling in a field that only some variants have would choose between them.
      const isLeftAlone = shapes.length === 0 || (given === undefined && variants.length > 1)
      return [name, isLeftAlone ? given : this.convert(given, unionOf(shapes), [...keys, name])] as const
    })
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined))
  }
}
