import { didYouMean } from '../../../support/did-you-mean.js'
import { isClass } from '../../../support/types.js'
import type { ColumnType } from '../../dialects/column-type.js'
import { decimalText } from '../../dialects/decimal.js'
import { parseJson } from '../../dialects/json.js'
import { fit, isScalar } from '../../dialects/scalar.js'
import { parseInstant } from '../../dialects/time.js'
import { invalidValue, jsonText } from '../../query/column-value.js'
import { invalidModel } from '../errors.js'
import { DateFormat } from './date-format.js'

/** A cast of your own. Neither method is called for null. */
export interface Cast<Value = unknown, Stored = unknown> {
  get(stored: Stored): Value
  set(value: Value): Stored
}

/** A cast's name, a list of allowed values, an enum, or a `Cast` or its class. */
export type CastSetting = string | object

/** Turns values between the database's form and the model's. Never given null. */
export interface Conversion {
  /** 'enum', 'custom', or the built-in cast's name. */
  name: string
  values?: unknown[]
  read(stored: unknown, column: ColumnType | undefined): unknown
  write(value: unknown, column: ColumnType | undefined): unknown
  /** Checks and normalises what is assigned. */
  assign?(value: unknown): unknown
  serialize?: (value: unknown) => unknown
}

const same = (value: unknown) => value
const UNIX_SECONDS = new DateFormat('U')

/** A stored value that does not convert is read as it is; an assigned one is refused. */
function scalar(
  name: string,
  attribute: string,
  type: ColumnType,
  convert = (value: unknown) => (isScalar(value) ? fit(value, type) : undefined),
): Conversion {
  return {
    name,
    read: (stored) => convert(stored) ?? stored,
    write: same,
    assign(value) {
      const converted = convert(value)
      if (converted === undefined) throw invalidValue(attribute, value, type)
      return converted as unknown
    },
  }
}

function boolean(attribute: string): Conversion {
  const conversion = scalar('boolean', attribute, { kind: 'boolean' })
  return {
    ...conversion,
    read(stored, column) {
      if (typeof stored === 'boolean') return stored
      return typeof stored === 'number' ? stored !== 0 : conversion.read(stored, column)
    },
    write: (value, column) =>
      typeof value === 'boolean' && column?.kind !== 'boolean' ? Number(value) : value,
  }
}

function json(attribute: string): Conversion {
  return {
    name: 'json',
    read: (stored, column): unknown =>
      typeof stored === 'string' && column?.kind !== 'json' ? parseJson(stored) : stored,
    write: (value, column) => (column?.kind === 'json' ? value : jsonText(attribute, value)),
  }
}

export function datetime(attribute: string, stored: DateFormat | undefined, shown = stored): Conversion {
  const toDate = (value: unknown) => {
    if (typeof value !== 'string' && typeof value !== 'number')
      return value instanceof Date && isScalar(value) ? value : undefined
    return stored?.read(value) ?? (typeof value === 'string' ? parseInstant(value) : UNIX_SECONDS.read(value))
  }
  return {
    ...scalar('datetime', attribute, { kind: 'datetime' }, toDate),
    write(value, column) {
      const format = stored ?? (column?.kind === 'integer' ? UNIX_SECONDS : undefined)
      const date = toDate(value)
      return date && format && column?.kind !== 'datetime' && column?.kind !== 'date'
        ? format.write(date)
        : (date ?? value)
    },
    serialize: shown && ((value) => (value instanceof Date ? shown.write(value) : value)),
  }
}

function enumeration(attribute: string, setting: object): Conversion {
  // A numeric enum also maps each number back to its name.
  const members = Object.entries(setting).filter(([key]) => Array.isArray(setting) || !/^-?\d/.test(key))
  const values = members.map(([, value]) => value as unknown)
  const byText = new Map(values.map((value) => [String(value), value as string | number]))
  const find = (value: unknown) =>
    typeof value === 'string' || typeof value === 'number' ? byText.get(String(value)) : undefined
  return { ...scalar('enum', attribute, { kind: 'text', values: [...byText.keys()] }, find), values }
}

function builtIn(attribute: string, setting: string, format: DateFormat | undefined): Conversion {
  const [name = '', argument] = setting.split(/:(.*)/)
  const scale = argument === undefined ? undefined : Number(argument)
  const toDecimal = (value: unknown) =>
    typeof value === 'object' ? undefined : decimalText(value as string, scale)
  const makers: Record<string, () => Conversion> = {
    integer: () => scalar('integer', attribute, { kind: 'integer' }),
    float: () => scalar('float', attribute, { kind: 'float' }),
    decimal: () => scalar('decimal', attribute, { kind: 'decimal' }, toDecimal),
    string: () => scalar('string', attribute, { kind: 'text' }),
    date: () => scalar('date', attribute, { kind: 'date' }),
    boolean: () => boolean(attribute),
    json: () => json(attribute),
    datetime: () => datetime(attribute, format, argument ? new DateFormat(argument) : format),
    hashed: () => scalar('hashed', attribute, { kind: 'text' }),
  }
  const synonyms: Record<string, string> = {
    int: 'integer',
    double: 'float',
    real: 'float',
    number: 'float',
    bool: 'boolean',
    array: 'json',
    object: 'json',
    timestamp: 'datetime',
    dateTime: 'datetime',
  }
  const make = new Map(Object.entries(makers)).get(synonyms[name] ?? name)
  if (make) return make()
  const known = Object.keys(makers)
  throw invalidModel(
    `${attribute} has the unknown cast '${setting}'.${didYouMean(name, known)} Use one of ${known.join(', ')}.`,
  )
}

/** @param attribute For messages: `User.role`. */
export function conversionFor(
  attribute: string,
  setting: CastSetting,
  format: DateFormat | undefined,
): Conversion {
  if (typeof setting === 'string') return builtIn(attribute, setting, format)
  const cast = (isClass(setting) ? new setting() : setting) as Partial<Cast> | undefined
  if (!cast) throw invalidModel(`The cast of ${attribute} is undefined. Is it imported in a circle?`)
  if (typeof cast.get !== 'function' || typeof cast.set !== 'function') return enumeration(attribute, cast)
  return { name: 'custom', read: (stored) => cast.get!(stored), write: (value) => cast.set!(value) }
}
