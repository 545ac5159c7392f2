import { EspalierError } from '../../../support/espalier-error.js'
import { isPlainObject } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import { Expression } from '../../dialects/expression.js'
import type { Row } from '../../dialects/pool.js'
import { kindOf } from '../../query/arguments.js'
import { givenEntries } from '../../query/assignments.js'
import { invalidModel } from '../errors.js'
import { defineAttribute } from './accessors.js'
import { AttributeStore } from './attribute-store.js'
import { knownModels } from './column.js'
import { copyOf } from './copy-of.js'
import { ModelDefinition } from './definition.js'
import { assertFillable } from './mass-assignment.js'
import type { AttributeName, Attributes, Fillable } from './model-types.js'
import { type ModelClass, ModelSettings } from './settings.js'

/** The store for the instance that is being made from a row. */
let arriving: AttributeStore | undefined
/** The accessors and mutators that are running, inside which their own attribute is the plain one. */
const running: { model: object; method: string; wasSet?: boolean }[] = []

export function hydrate<M>(definition: ModelDefinition, row: Row, connection: Connection): M {
  arriving = new AttributeStore(definition, row, connection)
  const model = new definition.model() as HasAttributes
  // Where class fields compile to assignments, a default such as `status = 'draft'` has just set its attribute.
  model.$store.discardChanges()
  for (const field of definition.shadowingFields) Reflect.deleteProperty(model, field)
  return model as M
}

function entriesOf(values: unknown): [string, unknown][] {
  if (values instanceof HasAttributes) return givenEntries(values.getAttributes())
  if (typeof values === 'object' && values !== null && !(Symbol.iterator in values))
    return givenEntries(values)
  throw new EspalierError(
    'E_INVALID_VALUE',
    `A model is filled from an object of attributes, not ${kindOf(values)}.`,
    { status: 400 },
  )
}

function withValueAt(document: unknown, [key, ...rest]: string[], value: unknown): unknown {
  if (key === undefined) return value
  if (Array.isArray(document) || key.includes('[')) {
    throw new EspalierError(
      'E_INVALID_VALUE',
      `A model's JSON path cannot go through a list. Change the list in place.`,
    )
  }
  const members = isPlainObject(document) ? document : {}
  return {
    ...members,
    [key]: withValueAt(Object.hasOwn(members, key) ? members[key] : undefined, rest, value),
  }
}

/** Reading, setting and filling attributes, and knowing which have changed. */
export class HasAttributes extends ModelSettings {
  declare id: number | string
  declare created_at: Date | null
  declare updated_at: Date | null
  declare deleted_at: Date | null
  /** @internal */
  readonly $store!: AttributeStore

  constructor(attributes?: object) {
    super()
    if (arriving?.definition.model === new.target) {
      this.$store = arriving
      arriving = undefined
    } else if (!ModelDefinition.isProbing(new.target)) {
      this.$store = new AttributeStore(ModelDefinition.of(new.target))
      this.#start(attributes)
    }
  }

  /** Whether it has a row in the database. */
  get exists(): boolean {
    return this.$store.exists
  }

  getKey(): this['id'] {
    return this.settled().get(this.getKeyName()) as this['id']
  }

  getKeyName(): string {
    return this.$store.definition.key
  }

  getTable(): string {
    return this.$store.definition.table
  }

  getAttribute<M extends HasAttributes, Name extends AttributeName<M>>(
    this: M,
    name: Name,
  ): Attributes<M>[Name]
  getAttribute(name: string): unknown
  getAttribute(name: string): unknown {
    const store = this.$store
    // There is no store while the class's settings are being read.
    if (!store) return undefined
    const value = Object.hasOwn(this, name) ? this.settled().get(name) : store.get(name)
    const accessor = store.definition.attributeMethod('get', name)
    return accessor && !this.#running(accessor) ? this.#call({ model: this, method: accessor }, value) : value
  }

  /** Sets one attribute, fillable or not. A name such as `options->theme` sets a value inside JSON. */
  setAttribute(name: string, value: unknown): this {
    const store = this.$store
    if (!store) return this
    if (name === '__proto__')
      throw new EspalierError('E_INVALID_VALUE', `No attribute is named '__proto__'.`, { status: 400 })
    if (name.includes('->')) {
      const [column, ...path] = name.split('->') as [string]
      if (store.exists && !store.has(column))
        throw invalidModel(`Setting '${name}' needs '${column}'. Add it to select().`)
      return this.setAttribute(column, withValueAt(store.get(column), path, value))
    }
    if (Object.prototype.propertyIsEnumerable.call(this, name)) this.settled()
    defineAttribute(this, name)

    const mutator = store.definition.attributeMethod('set', name)
    if (mutator && !this.#running(mutator)) return this.#mutate(name, mutator, value)
    this.#assign(name, value)
    return this
  }

  /** Every attribute, hidden or not, before any accessor. */
  getAttributes(): Row {
    const store = this.settled()
    return Object.fromEntries(Object.keys(store.values).map((name) => [name, store.get(name)]))
  }

  only<M extends HasAttributes, Name extends AttributeName<M>>(
    this: M,
    ...names: (Name | Name[])[]
  ): Pick<Attributes<M>, Name> {
    const entries = (names.flat() as string[]).map((name) => [name, this.readProperty(name)])
    return Object.fromEntries(entries) as Pick<Attributes<M>, Name>
  }

  /** Sets attributes, or none of them if one is not fillable. Undefined means "not given". */
  fill<M extends HasAttributes>(this: M, attributes: Fillable<M>): M {
    assertFillable(
      this.$store.definition.name,
      this,
      entriesOf(attributes).map(([name]) => name),
    )
    return this.forceFill<M>(attributes)
  }

  forceFill<M extends HasAttributes>(this: M, attributes: Fillable<M>): M {
    const { properties } = this.settled().definition.members
    for (const [name, value] of entriesOf(attributes)) {
      if (!properties.has(name) || !Reflect.set(this, name, value)) this.setAttribute(name, value)
    }
    return this
  }

  isDirty(...names: (string | string[])[]): boolean {
    return includesAny(this.getDirty(), names.flat())
  }

  isClean(...names: (string | string[])[]): boolean {
    return !this.isDirty(...names)
  }

  /** The attributes that a save would write. */
  getDirty(): Row {
    const store = this.settled()
    const written = Object.keys(store.overwritten ?? {}).map((name) => [name, store.get(name)] as const)
    return { ...Object.fromEntries(written), ...store.dirty() }
  }

  /** The attributes, or one of them, as last read or saved. */
  getOriginal(): Row
  getOriginal<M extends HasAttributes, Name extends AttributeName<M>>(
    this: M,
    name: Name,
  ): Attributes<M>[Name]
  getOriginal(name?: string): unknown {
    const originals = { ...this.settled().originals(), ...this.$store.overwritten }
    return name === undefined ? originals : originals[name]
  }

  /** @internal An attribute, through the class's own getter if it has one. */
  readProperty(name: string): unknown {
    return this.$store.definition.members.properties.has(name)
      ? Reflect.get(this, name)
      : this.getAttribute(name)
  }

  /** @internal The store, with what was assigned to plain properties before their column was known. */
  settled(): AttributeStore {
    const store = this.$store
    let strays: string[] | undefined
    for (const name in this)
      if (name[0] !== '$' && !store.definition.fields.has(name)) (strays ??= []).push(name)
    if (!strays) return store
    const values = strays.map((name) => Reflect.get(this, name) as unknown)
    for (const name of strays) Reflect.deleteProperty(this, name)
    for (const [index, name] of strays.entries()) {
      if (values[index] !== undefined) this.setAttribute(name, values[index])
    }
    return store
  }

  #start(attributes: object | undefined): void {
    const { name, settings, shadowingFields } = this.$store.definition
    for (const [attribute, value] of Object.entries(settings.$attributes)) {
      const cast = this.$store.definition.casts.get(attribute)
      this.$store.set(attribute, cast && value !== null ? cast.read(copyOf(value), undefined) : copyOf(value))
    }
    if (attributes === undefined) return

    const names = entriesOf(attributes).map(([attribute]) => attribute)
    const field = names.find((attribute) => shadowingFields.includes(attribute))
    if (field)
      throw invalidModel(
        `The field ${name}.${field} would erase the constructor's value. Write 'declare ${field}', or use ${name}.make().`,
      )
    // The subclass's fields, $fillable among them, are not set yet.
    assertFillable(name, settings, names)
    ;(this as HasAttributes).forceFill(attributes)
  }

  #running(method: string) {
    return running.find((call) => call.model === this && call.method === method)
  }

  #call(call: (typeof running)[number], value: unknown): unknown {
    running.push(call)
    try {
      return (Reflect.get(this, call.method) as (value: unknown) => unknown).call(this, value)
    } finally {
      running.pop()
    }
  }

  #mutate(name: string, method: string, value: unknown): this {
    const call = { model: this, method, wasSet: false }
    const result = this.#call(call, value)
    if (result instanceof Promise || (result === undefined && !call.wasSet && value !== undefined)) {
      throw invalidModel(
        `${this.$store.definition.name}.${method} stored nothing. It must return the value, or set attributes, at once.`,
      )
    }
    if (result !== undefined && result !== this) this.#assign(name, result)
    return this
  }

  #assign(name: string, value: unknown): void {
    const cast =
      value == null || value instanceof Expression ? undefined : this.$store.definition.casts.get(name)
    this.$store.set(name, cast?.assign ? cast.assign(value) : value)
    for (const call of running) call.wasSet ||= call.model === this
  }
}

export function includesAny(attributes: Row, names: string[]): boolean {
  return names.length
    ? names.some((name) => Object.hasOwn(attributes, name))
    : Object.keys(attributes).length > 0
}

export function definitionOf(model: ModelClass<unknown>): ModelDefinition {
  return ModelDefinition.of(model as ModelClass)
}

/** Every known model, but for those that are wrongly defined: these fail when they are used themselves. */
export function usableModels(): ModelDefinition[] {
  return [...knownModels].flatMap((model) => {
    try {
      return [definitionOf(model)]
    } catch {
      return []
    }
  })
}
