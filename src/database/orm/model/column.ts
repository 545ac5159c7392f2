import 'reflect-metadata'
import { didYouMean } from '../../../support/did-you-mean.js'
import type { ColumnKind } from '../../dialects/column-type.js'
import { invalidModel } from '../errors.js'
import type { ModelClass } from './settings.js'

const KINDS = {
  string: 'text',
  text: 'text',
  enum: 'text',
  uuid: 'uuid',
  integer: 'integer',
  bigInteger: 'integer',
  decimal: 'decimal',
  float: 'float',
  double: 'float',
  boolean: 'boolean',
  json: 'json',
  jsonb: 'json',
  binary: 'binary',
  date: 'date',
  time: 'time',
  dateTime: 'datetime',
  datetime: 'datetime',
  timestamp: 'datetime',
} satisfies Record<string, ColumnKind>

type TypeName = keyof typeof KINDS

interface ColumnOptions {
  type?: TypeName
  nullable?: boolean
}

export interface DeclaredColumn extends ColumnOptions {
  name: string
  /** What the stated type comes to. */
  kind: ColumnKind | undefined
  /** The property's type as the compiler recorded it. A union is recorded as Object. */
  reflected: unknown
}

const declared = new WeakMap<object, DeclaredColumn[]>()

/** Every model class that has been declared or used, oldest first. */
export const knownModels = new Set<ModelClass>()

/** Declares a column. How its values are read comes from the table; a type stated here is checked against it. */
export function Column(type?: TypeName | ColumnOptions, more?: ColumnOptions): PropertyDecorator {
  return (prototype, property) => {
    if (typeof property !== 'string') {
      throw invalidModel('@Column() needs "experimentalDecorators": true in tsconfig.json.')
    }
    const options = { ...(typeof type === 'string' ? { type } : type), ...more }
    if (options.type && !Object.hasOwn(KINDS, options.type)) {
      const known = Object.keys(KINDS)
      const subject = `${prototype.constructor.name}.${property}`
      throw invalidModel(
        `${subject} has the unknown type '${options.type}'.${didYouMean(options.type, known)} Use one of ${known.join(', ')}.`,
      )
    }
    const reflected: unknown = Reflect.getMetadata('design:type', prototype, property)
    const column = { ...options, name: property, kind: options.type && KINDS[options.type], reflected }
    declared.set(prototype, [...(declared.get(prototype) ?? []), column])
    knownModels.add(prototype.constructor as ModelClass)
  }
}

/** With those that it inherits. */
export function declaredColumns(prototype: object | null): Map<string, DeclaredColumn> {
  if (!prototype) return new Map()
  const columns = declaredColumns(Object.getPrototypeOf(prototype) as object | null)
  for (const column of declared.get(prototype) ?? []) columns.set(column.name, column)
  return columns
}
