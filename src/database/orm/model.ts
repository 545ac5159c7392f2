import { routeKeyOf } from '../../support/route-key.js'
import { currentContainer } from '../../container/scope.js'
import { plural } from '../../support/names.js'
import type { Constructor } from '../../support/types.js'
import type { ColumnOf } from '../query/query-types.js'
import type { Aggregate } from '../query/selections.js'
import { invalidModel } from './errors.js'
import { conventionalFactory } from './factory/conventional-factory.js'
import type { Factory } from './factory/factory.js'
import { defineStatics, listen, type ModelStatics, queryFor } from './model-statics.js'
import { BaseModel } from './model/base-model.js'
import { definitionOf } from './model/definition.js'
import { eventsMuted, MODEL_EVENTS, type ModelEvent } from './model/hooks.js'
import { frameworkPrototypes } from './model/members.js'
import type { AttributeName, Fillable, Instance } from './model/model-types.js'
import { loadedRelation } from './model/relation-methods.js'
import { type AnyModelClass, type ModelClass, ModelSettings } from './model/settings.js'
import { destroyModels } from './query/destroy.js'
import { loadMissingRelations, loadRelations, NO_LOADS, withLoads } from './query/eager-loads.js'
import type { ModelCollection } from './query/model-collection.js'
import type { ModelQuery, Narrowed, NarrowedAggregates, Query } from './query/model-query.js'
import { loadAggregates } from './query/relation-aggregates.js'
import type {
  AggregatedNames,
  Aggregated,
  Loaded,
  Paths,
  RelationPath,
  RelationValue,
  Scopes,
} from './query/relation-types.js'
import { freshCopy, refreshModel, replica } from './query/copies.js'
import { pushModel } from './relations/push.js'
import type { BelongsTo } from './relations/belongs-to.js'
import type { BelongsToMany } from './relations/belongs-to-many.js'
import type { HasMany, HasManyThrough, HasOne, HasOneThrough } from './relations/has-one-or-many.js'
import {
  childRelation,
  morphOwnerRelation,
  ownerRelation,
  type PivotKeys,
  pivotRelation,
  type Related,
  relatedDefinition,
  type ThroughKeys,
  throughRelation,
} from './relations/links.js'
import type { MorphTo } from './relations/morph-to.js'

export type Observer<M> = { [Event in ModelEvent]?: (model: M) => unknown }

/** What the compiler takes a model named by its path to be. A type argument says better. */
type Unknown = BaseModel & { readonly $unknown: true }
type Scoped<Relation, R> = Relation & Scopes<R>

/** A row of a table, and the way into queries on that table. */
export class Model extends (BaseModel as typeof BaseModel & ModelStatics) {
  /** Runs once, before the class is first used: the place for `this.addGlobalScope()` and listeners. */
  static booted(): void {}

  /**
   * Starts a query with no clauses.
   * @example
   * const query = Article.query()
   */
  static query<M>(this: ModelClass<M>): Query<M> {
    return queryFor(this)
  }

  /** Starts a query on another connection. */
  static on<M>(this: ModelClass<M>, connection: string): Query<M> {
    return queryFor(this, connection)
  }

  /**
   * Every model of the table, under its global scopes.
   * @example
   * const articles = await Article.all()
   */
  static async all<M>(
    this: ModelClass<M>,
    columns?: ColumnOf<ModelQuery<M>>[],
  ): Promise<ModelCollection<Instance<M>>> {
    const query: ModelQuery<M> = queryFor(this)
    return query.get(columns)
  }

  /** A new model with these attributes, not yet saved. */
  static fill<M>(this: ModelClass<M>, attributes: Fillable<M>): Instance<M> {
    return queryFor(this).make(attributes)
  }

  /**
   * Deletes models by key, each with its events, and gives their number.
   * @example
   * await Article.destroy(1, 2)
   */
  static async destroy(this: ModelClass<unknown>, ...keys: unknown[]): Promise<number> {
    return destroyModels(queryFor(this as ModelClass<BaseModel>), keys.flat())
  }

  /**
   * Adds conditions to every query of this model, until the returned function is called.
   * @example
   * Article.addGlobalScope('live', (query) => query.where('articles.status', 'live'))
   */
  static addGlobalScope<M>(
    this: AnyModelClass<M>,
    name: string,
    scope: (query: Query<M>) => unknown,
  ): () => void {
    const { globalScopes, isBooting } = definitionOf(this as ModelClass<M>)
    return globalScopes.add(name, scope, isBooting)
  }

  /** Sends events to the observer's methods of the same names. In an application, a class is injected. */
  static observe<M>(this: AnyModelClass<M>, observer: Observer<M> | Constructor<Observer<M>>): () => void {
    const isClass = typeof observer === 'function'
    const instance = () => (isClass ? (currentContainer()?.make(observer) ?? new observer()) : observer)
    const events = MODEL_EVENTS.filter(
      (event) => event in (isClass ? (observer.prototype as object) : observer),
    )
    if (events.length === 0)
      throw invalidModel(
        `An observer of ${this.name} needs a method named after an event: ${MODEL_EVENTS.join(', ')}.`,
      )
    const stops = events.map((event) =>
      listen(this as ModelClass<M>, event, (model: M) => instance()[event]!(model)),
    )
    return () => stops.forEach((stop) => stop())
  }

  /** Runs the work with the events of all models muted. */
  static withoutEvents<T>(work: () => T): T {
    return eventsMuted.run(true, work)
  }

  /**
   * The factory in `database/factories/`. For its states, start from the factory's class.
   * @example
   * const articles = await Article.factory().count(3).create()
   */
  static factory<M>(this: ModelClass<M>): Factory<M> {
    return conventionalFactory(this)
  }

  // Defining relations. The arguments come in Laravel's order.

  /**
   * A relation to the one row of another table that holds this model's key.
   * @example
   * class Customer extends Model {
   *   profile() {
   *     return this.hasOne(Profile) // profiles.customer_id
   *   }
   * }
   */
  hasOne<R = Unknown>(related: Related<R>, foreignKey?: string, localKey?: string): Scoped<HasOne<R>, R> {
    return childRelation('hasOne', this, related, foreignKey, localKey) as never
  }

  /**
   * A relation to the rows of another table that hold this model's key.
   * @example
   * class Video extends Model {
   *   comments() {
   *     return this.hasMany(Comment) // comments.video_id
   *   }
   * }
   */
  hasMany<R = Unknown>(related: Related<R>, foreignKey?: string, localKey?: string): Scoped<HasMany<R>, R> {
    return childRelation('hasMany', this, related, foreignKey, localKey) as never
  }

  /**
   * A relation to the row whose key this model holds.
   * @param foreignKey Default: the relation method's name in snake case, and `_id`.
   * @example
   * class Review extends Model {
   *   author() {
   *     return this.belongsTo(User) // reviews.author_id
   *   }
   * }
   */
  belongsTo<R = Unknown>(
    related: Related<R>,
    foreignKey?: string,
    ownerKey?: string,
  ): Scoped<BelongsTo<R>, R> {
    return ownerRelation(this, related, foreignKey, ownerKey) as never
  }

  /**
   * A relation through a pivot table, which holds the keys of both sides. By default it has both models' names in
   * snake case, in alphabetical order.
   * @example
   * class Video extends Model {
   *   tags() {
   *     return this.belongsToMany(Tag) // tag_video, with video_id and tag_id
   *   }
   * }
   */
  belongsToMany<R = Unknown>(related: Related<R>, ...keys: PivotKeys): Scoped<BelongsToMany<R>, R> {
    return pivotRelation('belongsToMany', this, relatedDefinition(related), keys) as never
  }

  /** A relation to one row, by way of a third model. */
  hasOneThrough<R = Unknown>(related: Related<R>, ...through: ThroughKeys): Scoped<HasOneThrough<R>, R> {
    return throughRelation('hasOneThrough', this, related, through) as never
  }

  /**
   * A relation to the children of this model's children.
   * @example
   * class Team extends Model {
   *   articles() {
   *     return this.hasManyThrough(Article, User) // users.team_id, then articles.user_id
   *   }
   * }
   */
  hasManyThrough<R = Unknown>(related: Related<R>, ...through: ThroughKeys): Scoped<HasManyThrough<R>, R> {
    return throughRelation('hasManyThrough', this, related, through) as never
  }

  /**
   * Like `morphMany`, for one row.
   * @param name What the related table's `_type` and `_id` columns start with.
   */
  morphOne<R = Unknown>(
    related: Related<R>,
    name: string,
    type = `${name}_type`,
    id = `${name}_id`,
    localKey?: string,
  ): Scoped<HasOne<R>, R> {
    return childRelation('morphOne', this, related, id, localKey, type) as never
  }

  /**
   * A relation to the rows of a table that several kinds of model share.
   * @example
   * class Photo extends Model {
   *   comments() {
   *     return this.morphMany(Comment, 'subject') // comments.subject_type and subject_id
   *   }
   * }
   */
  morphMany<R = Unknown>(
    related: Related<R>,
    name: string,
    type = `${name}_type`,
    id = `${name}_id`,
    localKey?: string,
  ): Scoped<HasMany<R>, R> {
    return childRelation('morphMany', this, related, id, localKey, type) as never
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
    const owners = Array.isArray(args[0]) ? (args.shift() as Related<unknown>[]) : undefined
    return morphOwnerRelation(this, owners, args as string[])
  }

  /** Like `belongsToMany`, through a pivot table that several kinds of model share. */
  morphToMany<R = Unknown>(
    related: Related<R>,
    name: string,
    ...[table, foreignKey, ...rest]: PivotKeys
  ): Scoped<BelongsToMany<R>, R> {
    const keys: PivotKeys = [table ?? plural(name), foreignKey ?? `${name}_id`, ...rest]
    const marks = { [`${name}_type`]: this.$store.definition.morphClass }
    return pivotRelation('morphToMany', this, relatedDefinition(related), keys, marks) as never
  }

  /** The way back of `morphToMany`, to the models of one kind. */
  morphedByMany<R = Unknown>(
    related: Related<R>,
    name: string,
    ...[table, foreignKey, relatedKey, ...rest]: PivotKeys
  ): Scoped<BelongsToMany<R>, R> {
    const other = relatedDefinition(related)
    const keys: PivotKeys = [table ?? plural(name), foreignKey, relatedKey ?? `${name}_id`, ...rest]
    return pivotRelation('morphedByMany', this, other, keys, { [`${name}_type`]: other.morphClass }) as never
  }

  // Loading relations

  /** A loaded relation, as `$$name` gives it. Throws when it is not loaded. */
  relation<M extends BaseModel, Name extends string>(
    this: M,
    name: RelationPath<M, Name>,
  ): RelationValue<M, Name> {
    return loadedRelation(this, name) as RelationValue<M, Name>
  }

  /**
   * Loads relations into a model that is at hand, and gives that model with them in its type.
   * @example
   * const { $$comments } = await article.load('comments')
   */
  load<M extends BaseModel, Path extends string>(
    this: M,
    relations: Narrowed<M, Path>,
  ): Promise<M & Loaded<M, Path>>
  load<M extends BaseModel, Path extends string>(
    this: M,
    ...relations: Paths<M, Path>
  ): Promise<M & Loaded<M, Path>>
  async load(...relations: unknown[]): Promise<unknown> {
    await loadRelations([this], withLoads(NO_LOADS, relations))
    return this
  }

  /** Like `load`, but leaves the relations that are loaded as they are. */
  async loadMissing<M extends BaseModel, Path extends string>(
    this: M,
    ...relations: Paths<M, Path>
  ): Promise<M & Loaded<M, Path>> {
    await loadMissingRelations([this], withLoads(NO_LOADS, relations))
    return this as M & Loaded<M, Path>
  }

  /**
   * Adds the number of related rows, without loading them.
   * @example
   * const { comments_count } = await article.loadCount('comments')
   */
  loadCount<M extends BaseModel, Name extends string>(
    this: M,
    relations: NarrowedAggregates<M, Name>,
  ): Promise<M & Aggregated<Name, 'count', number>>
  loadCount<M extends BaseModel, Name extends string>(
    this: M,
    ...relations: AggregatedNames<M, Name>
  ): Promise<M & Aggregated<Name, 'count', number>>
  loadCount(...relations: unknown[]): Promise<unknown> {
    return withAggregate(this, 'count', relations)
  }

  loadExists<M extends BaseModel, Name extends string>(
    this: M,
    ...relations: AggregatedNames<M, Name>
  ): Promise<M & Aggregated<Name, 'exists', boolean>> {
    return withAggregate(this, 'exists', relations)
  }

  loadSum<M extends BaseModel, Name extends string, Column extends string>(
    this: M,
    relation: AggregatedNames<M, Name>[number],
    column: Column,
  ): Promise<M & Aggregated<Name, `sum_${Column}`, number | string>> {
    return withAggregate(this, 'sum', [relation], column)
  }

  loadAvg<M extends BaseModel, Name extends string, Column extends string>(
    this: M,
    relation: AggregatedNames<M, Name>[number],
    column: Column,
  ): Promise<M & Aggregated<Name, `avg_${Column}`, number | null>> {
    return withAggregate(this, 'avg', [relation], column)
  }

  loadMin<M extends BaseModel, Name extends string, Column extends string>(
    this: M,
    relation: AggregatedNames<M, Name>[number],
    column: Column,
  ): Promise<M & Aggregated<Name, `min_${Column}`, unknown>> {
    return withAggregate(this, 'min', [relation], column)
  }

  loadMax<M extends BaseModel, Name extends string, Column extends string>(
    this: M,
    relation: AggregatedNames<M, Name>[number],
    column: Column,
  ): Promise<M & Aggregated<Name, `max_${Column}`, unknown>> {
    return withAggregate(this, 'max', [relation], column)
  }

  // Reading again, and copying

  /** A new instance from the database, or null when the row is gone. */
  async fresh<M extends BaseModel, Path extends string = never>(
    this: M,
    ...relations: Paths<M, Path>
  ): Promise<(M & Loaded<M, Path>) | null> {
    return freshCopy(this, relations) as never
  }

  /** Reads the row and every loaded relation again. Unsaved changes are dropped. */
  async refresh(): Promise<this> {
    await refreshModel(this)
    return this
  }

  /** An unsaved copy, without the key, the timestamps and what is no column of the table. */
  replicate<M extends BaseModel>(this: M, except: AttributeName<M>[] = []): M {
    return replica(this, except) as M
  }

  /** Saves the model and every loaded related one, in one transaction. */
  push(): Promise<boolean> {
    return pushModel(this)
  }

  // Routes

  /** The column that a route parameter is looked up in. */
  getRouteKeyName(): string {
    return this.$primaryKey
  }

  getRouteKey(): unknown {
    return routeKeyOf(this.getRouteKeyName(), (name) => this.getAttribute(name))
  }
}

for (const { prototype } of [Model, BaseModel, ModelSettings]) frameworkPrototypes.add(prototype)
defineStatics(Model)

async function withAggregate<T>(
  model: BaseModel,
  aggregate: Aggregate | 'exists',
  relations: unknown[],
  column?: string,
): Promise<T> {
  await loadAggregates([model], aggregate, relations, column)
  return model as T
}
