import { isGeneratedAccessor } from '../../database/orm/model/accessors.js'
import type { BaseModel } from '../../database/orm/model/base-model.js'
import type { ModelDefinition } from '../../database/orm/model/definition.js'
import { keyMakers } from '../../database/orm/model/keys.js'
import { isFillable } from '../../database/orm/model/mass-assignment.js'
import { camelCase, snakeCase } from '../../support/names.js'
import type { ModelFile } from './model-files.js'
import type { KnownColumn } from './tables.js'
import { literal, unionOf } from './type-text.js'
import { valueType } from './value-types.js'

export interface Property {
  type: string
  isReadOnly: boolean
}

/** What the compiler is told of a model. */
export interface ModelShape {
  properties: Map<string, Property>
  /** What else a name can be given or compared with. */
  takes: Map<string, string>
  required: string[]
}

const ATTRIBUTE_METHOD = /^[gs]et([A-Z]\w*)Attribute$/

/** Whether the name is a method's or a getter's, or is otherwise none that stands for an attribute. */
function isTaken({ model }: ModelDefinition, name: string): boolean {
  if (name === 'then' || name.startsWith('$')) return true
  let owner = model.prototype as object | null
  while (owner && !Object.hasOwn(owner, name)) owner = Object.getPrototypeOf(owner) as object | null
  return owner !== null && !isGeneratedAccessor(Object.getOwnPropertyDescriptor(owner, name)!)
}

function isDeclared({ columns, settings }: ModelDefinition, name: string): boolean {
  return columns.has(name) || Object.hasOwn(settings, name)
}

/** The attributes that only an accessor or a mutator stands behind, in both of their spellings. */
function virtualNames(definition: ModelDefinition, columns: KnownColumn[]): string[] {
  const used = columns.flatMap(({ name }) => [
    definition.attributeMethod('get', name),
    definition.attributeMethod('set', name),
  ])
  const methods = [...definition.members.methods.keys()].filter((method) => !used.includes(method))
  const names = methods.flatMap((method) => ATTRIBUTE_METHOD.exec(method)?.[1] ?? [])
  return [...new Set(names.flatMap((name) => [snakeCase(name), camelCase(name)]))].sort()
}

/** The columns that a new row gets from the model itself. */
function automaticColumns(definition: ModelDefinition): unknown[] {
  const { model, settings, key, tenantColumn, versionColumn } = definition
  const fields = Object.entries(settings).filter(([, value]) => value !== undefined)
  return [
    ...Object.keys((new model() as BaseModel).getAttributes()),
    ...fields.map(([name]) => name),
    ...(settings.$timestamps ? [settings.CREATED_AT, settings.UPDATED_AT] : []),
    keyMakers[settings.$keyType] && key,
    tenantColumn,
    versionColumn,
  ]
}

/** A column that is not fillable cannot be given to `create()`, so it must come from elsewhere. */
function requiredColumns(definition: ModelDefinition, columns: KnownColumn[]): string[] {
  const automatic = automaticColumns(definition)
  // SQLite numbers any integer key, also one that the other engines would have to be given.
  const isGivenKey = (name: string) => name === definition.key && !definition.settings.$incrementing
  const hasValue = ({ name, hasDefault, isCounter }: KnownColumn) =>
    hasDefault && !(isCounter && isGivenKey(name))
  return columns
    .filter((column) => !column.nullable && !column.generated && !hasValue(column))
    .map(({ name }) => name)
    .filter((name) => !automatic.includes(name) && isFillable(definition.settings, name))
}

export function modelShape(file: ModelFile, columns: KnownColumn[]): ModelShape {
  const { definition } = file
  const shape: ModelShape = {
    properties: new Map(),
    takes: new Map(),
    required: requiredColumns(definition, columns),
  }

  const add = (name: string, column?: KnownColumn): void => {
    const accessor = definition.attributeMethod('get', name)
    const mutator = definition.attributeMethod('set', name)
    const held = column ? [...valueType(column, file), ...(column.nullable ? ['null'] : [])] : []
    const read = accessor ? [`ReturnType<${file.name}[${literal(accessor)}]>`] : held
    const isProperty = !isTaken(definition, name) && read.length > 0
    if (isProperty && !isDeclared(definition, name)) {
      const isReadOnly = column ? column.generated : !mutator
      shape.properties.set(name, { type: unionOf(read), isReadOnly })
    }

    const isDay = column?.kind === 'date' || definition.casts.get(name)?.name === 'date'
    const others = [
      ...(accessor || !isProperty ? held : []),
      ...(mutator ? [`Parameters<${file.name}[${literal(mutator)}]>[0]`] : []),
      ...(isDay ? ['Date'] : []),
    ]
    if (others.length > 0) shape.takes.set(name, unionOf(others))
  }

  for (const column of columns) add(column.name, column)
  for (const name of virtualNames(definition, columns)) add(name)
  return shape
}
