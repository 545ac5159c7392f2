import { plural, snakeCase } from '../../../support/names.js'
import type { Row } from '../../dialects/pool.js'
import { comparison, isNull, sameColumns } from '../../query/conditions.js'
import { and, type Condition, type Join } from '../../query/query-state.js'
import { invalidModel } from '../errors.js'
import { BaseModel } from '../model/base-model.js'
import type { ModelDefinition } from '../model/definition.js'
import { definitionOf } from '../model/has-attributes.js'
import { runningRelationName } from '../model/members.js'
import { modelAt } from '../model/model-paths.js'
import type { ModelClass } from '../model/settings.js'
import type { Scopes } from '../query/relation-types.js'
import { BelongsTo } from './belongs-to.js'
import { BelongsToMany } from './belongs-to-many.js'
import { type ChildLink, HasMany, HasManyThrough, HasOne, HasOneThrough } from './has-one-or-many.js'
import { MorphTo } from './morph-to.js'
import type { PivotLink } from './pivot-table.js'
import type { Link } from './relation.js'

/** A model class, or its path from the application's root, such as `~/app/models/phone`. */
type Related<R> = ModelClass<R> | string
/** What the compiler takes a model named by its path to be. A type argument says better. */
type Unknown = BaseModel & { readonly $unknown: true }
type Scoped<Relation, R> = Relation & Scopes<R>
type Through = [
  through: Related<unknown>,
  firstKey?: string,
  secondKey?: string,
  localKey?: string,
  secondLocalKey?: string,
]
type PivotKeys = [
  table?: string,
  foreignPivotKey?: string,
  relatedPivotKey?: string,
  parentKey?: string,
  relatedKey?: string,
]

const find = (model: Related<unknown>) => definitionOf(typeof model === 'string' ? modelAt(model) : model)

function marked(table: string, marks: Row): Condition[] {
  return Object.entries(marks).map(([column, value]) => and(comparison(`${table}.${column}`, '=', value)))
}

function joined(table: string, column: string, other: string, ...alsoFixed: string[]): Join[] {
  return [
    {
      kind: 'inner',
      source: { table, alias: table },
      conditions: [and(sameColumns(`${table}.${column}`, other))],
      fixedColumns: [column, ...alsoFixed].map((name) => `${table}.${name}`),
    },
  ]
}

/** The methods that define relations. Their arguments come in Laravel's order. */
export class HasRelations extends BaseModel {
  hasOne<R = Unknown>(related: Related<R>, foreignKey?: string, localKey?: string): Scoped<HasOne<R>, R> {
    return new HasOne(...this.#children('hasOne', find(related), foreignKey, localKey)) as never
  }

  hasMany<R = Unknown>(related: Related<R>, foreignKey?: string, localKey?: string): Scoped<HasMany<R>, R> {
    return new HasMany(...this.#children('hasMany', find(related), foreignKey, localKey)) as never
  }

  /** @param foreignKey Default: the relation method's name in snake case, and `_id`. */
  belongsTo<R = Unknown>(
    related: Related<R>,
    foreignKey?: string,
    ownerKey?: string,
  ): Scoped<BelongsTo<R>, R> {
    const method = runningRelationName()
    const owner = find(related)
    const name = method ?? snakeCase(owner.name)
    const key = ownerKey ?? owner.key
    const link = {
      kind: 'belongsTo',
      isMany: false,
      name,
      ownerKey: key,
      relatedKey: owner.qualify(key),
      parentKey: foreignKey ?? `${snakeCase(name)}_id`,
    }
    return new BelongsTo(owner, this, link) as never
  }

  /** The pivot table is by default both models' names in snake case, in alphabetical order: `role_user`. */
  belongsToMany<R = Unknown>(
    related: Related<R>,
    ...[table, ...keys]: PivotKeys
  ): Scoped<BelongsToMany<R>, R> {
    const other = find(related)
    const conventional = [this.#own.name, other.name].map(snakeCase).sort().join('_')
    return this.#pivoted('belongsToMany', other, [table ?? conventional, ...keys])
  }

  hasOneThrough<R = Unknown>(related: Related<R>, ...through: Through): Scoped<HasOneThrough<R>, R> {
    return new HasOneThrough(...this.#through('hasOneThrough', find(related), through)) as never
  }

  hasManyThrough<R = Unknown>(related: Related<R>, ...through: Through): Scoped<HasManyThrough<R>, R> {
    return new HasManyThrough(...this.#through('hasManyThrough', find(related), through)) as never
  }

  /** @param name What the related table's `_type` and `_id` columns start with. */
  morphOne<R = Unknown>(
    related: Related<R>,
    name: string,
    type = `${name}_type`,
    id = `${name}_id`,
    localKey?: string,
  ): Scoped<HasOne<R>, R> {
    return new HasOne(
      ...this.#children('morphOne', find(related), id, localKey, { [type]: this.#own.morphClass }),
    ) as never
  }

  morphMany<R = Unknown>(
    related: Related<R>,
    name: string,
    type = `${name}_type`,
    id = `${name}_id`,
    localKey?: string,
  ): Scoped<HasMany<R>, R> {
    return new HasMany(
      ...this.#children('morphMany', find(related), id, localKey, { [type]: this.#own.morphClass }),
    ) as never
  }

  /** Listing the possible owners types the result, and lets `whereHas` look into them. */
  morphTo<Owner extends ModelClass<unknown>>(
    owners: Owner[],
    name?: string,
    type?: string,
    id?: string,
  ): MorphTo<InstanceType<Owner>>
  morphTo(name?: string, type?: string, id?: string): MorphTo<Unknown>
  morphTo(...args: unknown[]): object {
    const method = runningRelationName()
    const targets = Array.isArray(args[0]) ? (args.shift() as Related<unknown>[]).map(find) : undefined
    const [name = method, type, id] = args as (string | undefined)[]
    if (!name) throw invalidModel(`morphTo() outside a relation method needs its name: morphTo('imageable').`)
    const prefix = snakeCase(name)
    return new MorphTo(this, {
      name: method ?? name,
      targets,
      typeColumn: type ?? `${prefix}_type`,
      idColumn: id ?? `${prefix}_id`,
    })
  }

  morphToMany<R = Unknown>(
    related: Related<R>,
    name: string,
    ...[table, foreignKey, ...keys]: PivotKeys
  ): Scoped<BelongsToMany<R>, R> {
    const marks = { [`${name}_type`]: this.#own.morphClass }
    return this.#pivoted(
      'morphToMany',
      find(related),
      [table ?? plural(name), foreignKey ?? `${name}_id`, ...keys],
      marks,
    )
  }

  morphedByMany<R = Unknown>(
    related: Related<R>,
    name: string,
    ...[table, foreignKey, relatedKey, ...keys]: PivotKeys
  ): Scoped<BelongsToMany<R>, R> {
    const other = find(related)
    const marks = { [`${name}_type`]: other.morphClass }
    return this.#pivoted(
      'morphedByMany',
      other,
      [table ?? plural(name), foreignKey, relatedKey ?? `${name}_id`, ...keys],
      marks,
    )
  }

  get #own(): ModelDefinition {
    return this.$store.definition
  }

  #children(
    kind: string,
    related: ModelDefinition,
    foreignKey = this.#own.foreignKey,
    parentKey = this.#own.key,
    marks: Row = {},
  ) {
    const conditions = marked(related.table, marks)
    const link: ChildLink = {
      kind,
      isMany: kind.endsWith('Many'),
      parentKey,
      foreignKey,
      relatedKey: related.qualify(foreignKey),
      marks,
      conditions,
    }
    return [related, this as BaseModel, link] as const
  }

  #through(
    kind: string,
    related: ModelDefinition,
    [model, firstKey, secondKey, localKey, secondLocalKey]: Through,
  ) {
    const through = find(model)
    const { $softDeletes, DELETED_AT } = through.settings
    // The table on the way may be the related table itself.
    const alias = through.table === related.table ? 'through_' : through.table
    const [join] = joined(
      alias,
      secondLocalKey ?? through.key,
      related.qualify(secondKey ?? through.foreignKey),
    )
    const link: Link = {
      kind,
      isMany: kind === 'hasManyThrough',
      parentKey: localKey ?? this.#own.key,
      relatedKey: `${alias}.${firstKey ?? this.#own.foreignKey}`,
      otherKeys: [related.qualify(secondKey ?? through.foreignKey)],
      joins: [{ ...join!, source: { table: through.table, alias } }],
      conditions: $softDeletes ? [and(isNull(`${alias}.${DELETED_AT}`))] : [],
    }
    return [related, this as BaseModel, link] as const
  }

  #pivoted<T>(kind: string, related: ModelDefinition, keys: PivotKeys, marks: Row = {}): T {
    const [
      table = '',
      parentColumn = this.#own.foreignKey,
      relatedColumn = related.foreignKey,
      parentKey = this.#own.key,
      ownKey = related.key,
    ] = keys
    const link: PivotLink = {
      kind,
      name: runningRelationName(),
      table,
      parentColumn,
      relatedColumn,
      parentKey,
      ownKey,
      marks,
      isMany: true,
      accessor: 'pivot',
      columns: [parentColumn, relatedColumn, ...Object.keys(marks)],
      relatedKey: `${table}.${parentColumn}`,
      joins: joined(table, relatedColumn, related.qualify(ownKey), parentColumn),
      conditions: marked(table, marks),
    }
    return new BelongsToMany(related, this, link) as T
  }
}
