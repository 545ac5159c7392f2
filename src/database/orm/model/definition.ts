import { camelCase, pascalCase, plural, snakeCase } from '../../../support/names.js'
import { isSubclass } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import { currentDatabase } from '../../connection/current-database.js'
import type { ColumnType } from '../../dialects/column-type.js'
import type { Source } from '../../query/compiler.js'
import { BLANK, type QueryState } from '../../query/query-state.js'
import { type Conversion, conversionFor, datetime } from '../casts/casts.js'
import { DateFormat } from '../casts/date-format.js'
import { invalidModel } from '../errors.js'
import { attributeMethods, defineAttribute, defineRelation, isGeneratedAccessor } from './accessors.js'
import { checkSettings, columnSetting } from './check-settings.js'
import { type DeclaredColumn, declaredColumns, knownModels } from './column.js'
import { constructWith } from './construction.js'
import { Hooks, type ModelEvent } from './hooks.js'
import { copiedJsonValue, JsonAttributes, jsonValue } from './json-attributes.js'
import { Members } from './members.js'
import { attributeNames } from './relation-wrapper.js'
import { type ModelClass, ModelSettings } from './settings.js'

/** The declared types that also say how to read a column whose own type does not, such as JSON kept as text. */
const CASTING_KINDS = ['boolean', 'json', 'datetime', 'date', 'decimal']

const definitions = new WeakMap<ModelClass, ModelDefinition>()

/** Everything about a model class that is worked out once. */
export class ModelDefinition {
  readonly name: string
  readonly table: string
  readonly key: string
  readonly tenantColumn: string | undefined
  readonly versionColumn: string | undefined
  readonly source: Source
  readonly blankState: QueryState
  readonly columns: Map<string, DeclaredColumn>
  readonly casts = new Map<string, Conversion>()
  readonly members: Members
  /** The methods that may be relations, and those of them that have been seen to be. */
  readonly relations: Set<string>
  readonly confirmedRelations = new Set<string>()
  readonly modelPaths: string[]
  /** The class's own fields, which are no attributes. */
  readonly fields: Set<string>
  /** Fields such as `name!: string`, that stand for an attribute and would hide it. */
  readonly shadowingFields: string[] = []
  /** Whether any attribute has an accessor or a mutator. */
  readonly hasAttributeMethods: boolean
  /** Whether no accessor or format stands between a value and its JSON. */
  readonly isReadAsStored: boolean
  readonly json = { shared: new JsonAttributes(jsonValue), copied: new JsonAttributes(copiedJsonValue) }
  readonly listeners = new Hooks<ModelEvent>()
  readonly globalScopes = new Hooks<string>()
  isBooting = false
  readonly #attributes = new Set<string>()
  readonly #methods: Record<'get' | 'set', Map<string, string>>
  readonly #studly = new Map<string, string>()

  private constructor(
    readonly model: ModelClass,
    readonly settings: ModelSettings,
  ) {
    checkSettings(model, settings)
    this.name = model.name
    this.table = settings.$table ?? plural(snakeCase(model.name))
    this.key = settings.$primaryKey
    this.tenantColumn = columnSetting(settings, '$tenant')
    this.versionColumn = columnSetting(settings, '$version')
    this.columns = declaredColumns(model.prototype as object)
    this.members = new Members(model.prototype as object, isGeneratedAccessor)
    this.relations = this.members.relations(settings.$relations)
    this.members.wrapRelations(this.relations)
    this.modelPaths = this.members.modelPaths()
    this.fields = new Set(Object.keys(settings))
    this.#methods = { get: attributeMethods(this.members, 'get'), set: attributeMethods(this.members, 'set') }
    this.hasAttributeMethods = this.#methods.get.size + this.#methods.set.size > 0
    this.#addCasts()
    const isFormatted = [...this.casts.values()].some((cast) => cast.serialize)
    this.isReadAsStored = !isFormatted && this.#methods.get.size + this.members.properties.size === 0
    this.source = {
      table: this.table,
      alias: this.table,
      store: (name, value, type) => this.stored(name, value, type),
    }
    this.blankState = { ...BLANK, source: this.source }

    const virtual = [...this.#methods.get.keys(), ...this.#methods.set.keys()].flatMap((name) => [
      snakeCase(name),
      camelCase(name),
    ])
    const { $fillable, $attributes } = settings
    for (const name of [
      this.key,
      ...this.columns.keys(),
      ...this.casts.keys(),
      ...$fillable,
      ...Object.keys($attributes),
      ...virtual,
    ])
      this.expose(name)
    for (const name of this.relations) defineRelation(model.prototype as object, name)
  }

  static of(model: ModelClass): ModelDefinition {
    return definitions.get(model) ?? ModelDefinition.#define(model)
  }

  static #define(model: ModelClass): ModelDefinition {
    if (!(model?.prototype instanceof ModelSettings)) {
      throw invalidModel(
        `Expected a class that extends Model, but got ${model?.name ?? String(model)}. Is it used before its import has loaded?`,
      )
    }
    const definition = new ModelDefinition(model, constructWith(model, null))
    definitions.set(model, definition)
    knownModels.add(model)
    definition.#boot()
    return definition
  }

  get morphClass(): string {
    return this.settings.$morphClass ?? this.name
  }

  /** The conventional name of a column that refers to this model. */
  get foreignKey(): string {
    return `${snakeCase(this.name)}_${this.key}`
  }

  /** @param inherited The connection to use when the model names none. */
  connection(inherited?: Connection): Connection {
    const name = this.settings.$connection
    return name === undefined && inherited ? inherited : currentDatabase().connection(name)
  }

  qualify(column: string): string {
    return column.includes('.') ? column : `${this.table}.${column}`
  }

  /** Gives an attribute its property on every instance. */
  expose(name: string): void {
    if (this.#attributes.has(name)) return
    this.#attributes.add(name)
    attributeNames.add(name)
    if (this.fields.delete(name)) this.shadowingFields.push(name)
    defineAttribute(this.model.prototype as object, name)
  }

  /** The name of the attribute's accessor or mutator method. */
  attributeMethod(verb: 'get' | 'set', attribute: string): string | undefined {
    if (!this.hasAttributeMethods) return undefined
    const studly = this.#studly.get(attribute) ?? pascalCase(attribute)
    if (this.#attributes.has(attribute)) this.#studly.set(attribute, studly)
    return this.#methods[verb].get(studly)
  }

  stored(name: string, value: unknown, type: ColumnType | undefined): unknown {
    const cast = this.casts.get(name)
    return cast && value !== null ? cast.write(value, type) : value
  }

  #addCasts(): void {
    const { $casts, $dateFormat, $timestamps, $softDeletes, CREATED_AT, UPDATED_AT, DELETED_AT } =
      this.settings
    const format = $dateFormat === undefined ? undefined : new DateFormat($dateFormat)
    const cast = (name: string, setting: string | object) =>
      this.casts.set(name, conversionFor(`${this.name}.${name}`, setting, format))

    for (const name of [$timestamps && CREATED_AT, $timestamps && UPDATED_AT, $softDeletes && DELETED_AT]) {
      if (name) this.casts.set(name, datetime(`${this.name}.${name}`, format))
    }
    for (const { name, kind, reflected } of this.columns.values()) {
      const implied = kind ?? (reflected === Boolean ? 'boolean' : reflected === Date ? 'datetime' : '')
      if (CASTING_KINDS.includes(implied)) cast(name, implied)
    }
    if (this.versionColumn) cast(this.versionColumn, 'integer')
    for (const [name, setting] of Object.entries($casts)) cast(name, setting)
  }

  #boot(): void {
    this.isBooting = true
    try {
      ;(this.model as { booted?(): void }).booted?.()
    } catch (error) {
      // Half of its scopes would be worse than none of the model.
      definitions.delete(this.model)
      throw error
    } finally {
      this.isBooting = false
    }
  }
}

export function definitionOf(model: ModelClass<unknown>): ModelDefinition {
  return ModelDefinition.of(model as ModelClass)
}

/** Makes the models among an application's classes known, though none has been used yet. */
export function addKnownModels(classes: readonly unknown[]): void {
  for (const type of classes) if (isSubclass(type, ModelSettings)) knownModels.add(type as ModelClass)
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
