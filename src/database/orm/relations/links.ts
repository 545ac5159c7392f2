import { snakeCase } from '../../../support/names.js'
import type { Row } from '../../dialects/pool.js'
import type { Fragment } from '../../query/compiler.js'
import { comparison, isNull } from '../../query/conditions.js'
import { and, type Condition, type Join } from '../../query/query-state.js'
import { invalidModel } from '../errors.js'
import type { BaseModel } from '../model/base-model.js'
import { definitionOf, type ModelDefinition } from '../model/definition.js'
import { modelAt } from '../model/model-paths.js'
import type { ModelClass } from '../model/settings.js'
import { BelongsTo } from './belongs-to.js'
import { BelongsToMany } from './belongs-to-many.js'
import { type ChildLink, HasMany, HasManyThrough, HasOne, HasOneThrough } from './has-one-or-many.js'
import { MorphTo } from './morph-to.js'
import type { PivotLink } from './pivot-table.js'
import type { Link } from './relation.js'
import { keyFor } from './relation-sql.js'

// Builds each kind of relation, with the conventional names for whatever its method leaves out.

/** A model class, or its path from the application's root, such as `~/app/models/phone`. */
export type Related<R> = ModelClass<R> | string

export type ThroughKeys = [
  through: Related<unknown>,
  firstKey?: string,
  secondKey?: string,
  localKey?: string,
  secondLocalKey?: string,
]

export type PivotKeys = [
  table?: string,
  foreignPivotKey?: string,
  relatedPivotKey?: string,
  parentKey?: string,
  relatedKey?: string,
]

export function relatedDefinition(model: Related<unknown>): ModelDefinition {
  return definitionOf(typeof model === 'string' ? modelAt(model) : model)
}

/** @param typeColumn The column that holds the parent's `$morphClass`, in a polymorphic relation. */
export function childRelation(
  kind: 'hasOne' | 'hasMany' | 'morphOne' | 'morphMany',
  parent: BaseModel,
  model: Related<unknown>,
  foreignKey = parent.$store.definition.foreignKey,
  parentKey = parent.$store.definition.key,
  typeColumn?: string,
): object {
  const related = relatedDefinition(model)
  const marks = typeColumn ? { [typeColumn]: parent.$store.definition.morphClass } : {}
  const link: ChildLink = {
    kind,
    isMany: kind.endsWith('Many'),
    parentKey,
    foreignKey,
    relatedKey: related.qualify(foreignKey),
    marks,
    conditions: marked(related.table, marks),
  }
  return link.isMany ? new HasMany(related, parent, link) : new HasOne(related, parent, link)
}

export function ownerRelation(
  child: BaseModel,
  model: Related<unknown>,
  foreignKey?: string,
  ownerKey?: string,
): object {
  const owner = relatedDefinition(model)
  const name = child.$store.relationMethod ?? snakeCase(owner.name)
  const key = ownerKey ?? owner.key
  const link = {
    kind: 'belongsTo',
    isMany: false,
    name,
    ownerKey: key,
    relatedKey: owner.qualify(key),
    parentKey: foreignKey ?? `${snakeCase(name)}_id`,
  }
  return new BelongsTo(owner, child, link)
}

export function morphOwnerRelation(
  child: BaseModel,
  owners: Related<unknown>[] | undefined,
  [name = child.$store.relationMethod, type, id]: (string | undefined)[],
): object {
  if (!name) throw invalidModel(`morphTo() outside a relation method needs its name: morphTo('imageable').`)
  const prefix = snakeCase(name)
  return new MorphTo(child, {
    name: child.$store.relationMethod ?? name,
    targets: owners?.map(relatedDefinition),
    typeColumn: type ?? `${prefix}_type`,
    idColumn: id ?? `${prefix}_id`,
  })
}

export function throughRelation(
  kind: 'hasOneThrough' | 'hasManyThrough',
  parent: BaseModel,
  model: Related<unknown>,
  [throughModel, firstKey, secondKey, localKey, secondLocalKey]: ThroughKeys,
): object {
  const own = parent.$store.definition
  const related = relatedDefinition(model)
  const through = relatedDefinition(throughModel)
  const { $softDeletes, DELETED_AT } = through.settings
  // The table on the way may be the related table itself.
  const alias = through.table === related.table ? 'through_' : through.table
  const secondColumn = related.qualify(secondKey ?? through.foreignKey)
  const join = joined(alias, secondLocalKey ?? through.key, secondColumn)
  const link: Link = {
    kind,
    isMany: kind === 'hasManyThrough',
    parentKey: localKey ?? own.key,
    relatedKey: `${alias}.${firstKey ?? own.foreignKey}`,
    otherKeys: [secondColumn],
    through: {
      definition: through,
      alias,
      keys: [firstKey ?? own.foreignKey, secondLocalKey ?? through.key],
    },
    joins: [{ ...join, source: { table: through.table, alias } }],
    conditions: $softDeletes ? [and(isNull(`${alias}.${DELETED_AT}`))] : [],
  }
  return link.isMany ? new HasManyThrough(related, parent, link) : new HasOneThrough(related, parent, link)
}

/** @param marks Values that every pivot row of the relation has. */
export function pivotRelation(
  kind: 'belongsToMany' | 'morphToMany' | 'morphedByMany',
  parent: BaseModel,
  related: ModelDefinition,
  keys: PivotKeys,
  marks: Row = {},
): object {
  const own = parent.$store.definition
  const [
    table = pivotName(snakeCase(own.name), snakeCase(related.name)),
    parentColumn = own.foreignKey,
    relatedColumn = related.foreignKey,
    parentKey = own.key,
    ownKey = related.key,
  ] = keys
  const link: PivotLink = {
    kind,
    name: parent.$store.relationMethod,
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
    joins: [joined(table, relatedColumn, related.qualify(ownKey), parentColumn)],
    conditions: marked(table, marks),
  }
  return new BelongsToMany(related, parent, link)
}

/** The two names in alphabetical order. */
function pivotName(one: string, other: string): string {
  return one < other ? `${one}_${other}` : `${other}_${one}`
}

function marked(table: string, marks: Row): Condition[] {
  return Object.entries(marks).map(([column, value]) => and(comparison(`${table}.${column}`, '=', value)))
}

function joined(table: string, column: string, other: string, ...alsoFixed: string[]): Join {
  return {
    kind: 'inner',
    source: { table, alias: table },
    conditions: [and(sameKeys(`${table}.${column}`, other))],
    fixedColumns: [column, ...alsoFixed].map((name) => `${table}.${name}`),
  }
}

function sameKeys(first: string, second: string): Fragment {
  return (compiler) => {
    const related = compiler.resolve(second)
    return `${keyFor(compiler, compiler.resolve(first), related)} = ${related.sql()}`
  }
}
