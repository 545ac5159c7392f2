import { capitalize } from '../../../support/names.js'
import type { Awaitable } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { checkList, checkName, invalidQuery, type Operator } from '../../query/arguments.js'
import { among, bracketed, comparison, EMPTY_FILTER, group, not } from '../../query/conditions.js'
import { addOrForms } from '../../query/or-forms.js'
import { QueryBuilder } from '../../query/query-builder.js'
import type { QueryState } from '../../query/query-state.js'
import type {
  Changes,
  ColumnOf,
  Comparison,
  OwnColumn,
  ResultOf,
  Selecting,
  Values,
} from '../../query/query-types.js'
import { invalidModel, ModelNotFoundError } from '../errors.js'
import { BaseModel } from '../model/base-model.js'
import type { ModelDefinition } from '../model/definition.js'
import type { Attributes, Creatable, Creation, Fillable, Instance } from '../model/model-types.js'
import { prepareRows } from '../model/rows.js'
import type { ModelClass } from '../model/settings.js'
import { assertNoVersion, nextVersion } from '../model/versions.js'
import { assertUnconfined } from '../tenants/confinement.js'
import { NO_LOADS, withLoads } from './eager-loads.js'
import { catchUp, insertOrFind, storedConditions } from './find-or-create.js'
import { finishLoading, hydrateAll } from './hydration.js'
import { keyOf } from '../model/identity.js'
import { canLoadJointly, readWithRelations } from './joint-loads.js'
import { keyMatcher } from './key-matching.js'
import { inBatches, type Key, linkValue } from './keys.js'
import { type ModelCollection, modelCollection } from './model-collection.js'
import { selectingOwnColumns, withOwnColumnsLast } from './own-columns.js'
import { aggregateSelections, existence, morphExistence, type MorphTypes } from './relation-aggregates.js'
import { type EagerLoads, unboundRelation } from './relation-contract.js'
import type {
  AggregatedNames,
  Aggregated,
  AggregatedName,
  Loading,
  Paths,
  RelationAt,
  RelationPath,
  Scopes,
} from './relation-types.js'
import { applyLocalScope, defineScopeMethods, type Lifted, type Trashed, withGlobalScopes } from './scopes.js'

/** A query for a model, with that model's local scopes as methods. */
export type Query<M> = ModelQuery<M> & Scopes<M>

/** A callback that narrows the relation at a path. */
export type Narrowing<M, Path> = (query: RelationAt<M, Path, ModelQuery<BaseModel>>) => unknown

/** A callback that narrows the owners of one type, given their query and their class. */
type MorphNarrowing = (query: ModelQuery<BaseModel>, model: ModelClass<unknown>) => unknown

/** Paths, each with a callback that narrows it. */
export type Narrowed<M, Path extends string> = {
  [P in Path]: P extends RelationPath<M, P> ? Narrowing<M, P> : never
}

/** Relations to aggregate, each with a callback that narrows it. */
export type NarrowedAggregates<M, Name extends string> = {
  [N in Name]: N extends AggregatedName<M, N>
    ? Narrowing<M, N extends `${infer Relation} as ${string}` ? Relation : N>
    : never
}

/** `withCount` and `withExists`. */
interface Counting<M, Suffix extends string, Value> {
  /**
   * Adds the number of each model's related rows as `comments_count`, or whether it has any as `comments_exists`.
   * @example
   * const articles = await Article.withCount('comments').get()
   */
  <Self, Name extends string>(
    this: Self,
    relations: NarrowedAggregates<M, Name>,
  ): Selecting<Self, Aggregated<Name, Suffix, Value>>
  <Self, Name extends string>(
    this: Self,
    ...relations: AggregatedNames<M, Name>
  ): Selecting<Self, Aggregated<Name, Suffix, Value>>
}

/** `withSum` and its kin. */
interface Measuring<M, Kind extends string, Value> {
  /**
   * Adds a figure for a column of each model's related rows, under a name such as `comments_sum_votes`.
   * @example
   * const articles = await Article.withSum('comments', 'votes').get()
   */
  <Self, Name extends string, Column extends string>(
    this: Self,
    relation: NarrowedAggregates<M, Name>,
    column: Column,
  ): Selecting<Self, Aggregated<Name, `${Kind}_${Column}`, Value>>
  <Self, Name extends string, Column extends string>(
    this: Self,
    relation: AggregatedName<M, Name>,
    column: Column,
  ): Selecting<Self, Aggregated<Name, `${Kind}_${Column}`, Value>>
}

/** A query on a model's table, under its scopes, that gives models and knows their relations. */
export class ModelQuery<M, Extra = unknown> extends QueryBuilder<Instance<M> & Extra, Attributes<M>> {
  declare orHas: this['has']
  declare orDoesntHave: this['doesntHave']
  declare orWhereHas: this['whereHas']
  declare orWhereDoesntHave: this['whereDoesntHave']
  declare orWhereRelation: this['whereRelation']
  declare orWhereHasMorph: this['whereHasMorph']
  declare orWhereDoesntHaveMorph: this['whereDoesntHaveMorph']
  declare withCount: Counting<M, 'count', number>
  declare withExists: Counting<M, 'exists', boolean>
  declare withSum: Measuring<M, 'sum', number | string>
  declare withAvg: Measuring<M, 'avg', number | null>
  declare withMin: Measuring<M, 'min', unknown>
  declare withMax: Measuring<M, 'max', unknown>
  /** @internal */
  readonly definition: ModelDefinition
  /** @internal The global scopes to leave out. */
  lifted: Lifted = []
  /** @internal */
  trashed: Trashed
  /** @internal */
  loads: EagerLoads

  static {
    addOrForms(this.prototype, [
      'has',
      'doesntHave',
      'whereHas',
      'whereDoesntHave',
      'whereRelation',
      'whereHasMorph',
      'whereDoesntHaveMorph',
    ])
    for (const aggregate of ['count', 'exists', 'sum', 'avg', 'min', 'max'] as const) {
      Object.defineProperty(this.prototype, `with${capitalize(aggregate)}`, {
        value(this: ModelQuery<unknown>, ...args: unknown[]) {
          const column =
            aggregate === 'count' || aggregate === 'exists' ? undefined : checkName(args.pop() as string)
          return this.addSelections(aggregateSelections(this, aggregate, args, column))
        },
      })
    }
  }

  /** @internal */
  constructor(definition: ModelDefinition, connection: Connection) {
    super(connection)
    this.definition = definition
    this.state = definition.blankState
    this.loads = definition.settings.$with.length ? withLoads(NO_LOADS, definition.settings.$with) : NO_LOADS
    defineScopeMethods(definition, ModelQuery.prototype as object)
  }

  override clone(): this {
    return Object.assign(this.blank(), this)
  }

  /**
   * Runs the query, and gives a collection of models.
   * @example
   * const articles = await Article.where('status', 'live').get()
   */
  override get(columns?: ColumnOf<this>[]): Promise<ModelCollection<ResultOf<this>>> {
    return super.get(columns) as Promise<ModelCollection<ResultOf<this>>>
  }

  // Scopes

  /** Applies the model's `scopeName` method. What it adds is bracketed apart from the rest. */
  scope(name: string, ...args: unknown[]): this {
    applyLocalScope(this, name, args)
    return this
  }

  /** Leaves one global scope out of this query. */
  withoutGlobalScope(name: string): this {
    return this.withoutGlobalScopes([name])
  }

  /** Leaves out the named scopes; with no names, all of them and the hiding of soft-deleted rows. `$tenant` stays. */
  withoutGlobalScopes(names?: string[]): this {
    if (!names && this.trashed !== 'only') this.trashed = 'with'
    this.lifted = !names || this.lifted === 'all' ? 'all' : [...this.lifted, ...names]
    return this
  }

  /**
   * Includes the rows that are soft-deleted.
   * @example
   * const all = await Article.withTrashed().get()
   */
  withTrashed(): this {
    return this.#trashed('with')
  }

  /**
   * Gives only the rows that are soft-deleted.
   * @example
   * await Article.onlyTrashed().restore()
   */
  onlyTrashed(): this {
    return this.#trashed('only')
  }

  withoutTrashed(): this {
    return this.#trashed('without')
  }

  // Keys

  /** Matches a primary key, or any of a list. */
  whereKey(key: unknown): this {
    return this.addCondition(this.#hasKey(key))
  }

  whereKeyNot(key: unknown): this {
    return this.addCondition(not(this.#hasKey(key)))
  }

  /**
   * The model with this primary key, or null. A list of keys gives a collection.
   * @example
   * const article = await Article.find(7)
   */
  override find(key: Key | null): Promise<ResultOf<this> | null>
  override find(keys: readonly unknown[]): Promise<ModelCollection<ResultOf<this>>>
  override find(key: unknown): Promise<ResultOf<this> | null>
  override find(key: unknown): Promise<unknown> {
    return Array.isArray(key) ? this.findMany(key) : super.find(key)
  }

  /**
   * The model with this primary key. If there is none, it throws an error that a request answers with 404. With a
   * list, it fails unless every key is found.
   * @example
   * const article = await Article.findOrFail(7)
   */
  override findOrFail(key: Key | null): Promise<ResultOf<this>>
  override findOrFail(keys: readonly unknown[]): Promise<ModelCollection<ResultOf<this>>>
  override findOrFail(key: unknown): Promise<ResultOf<this>>
  override async findOrFail(key: unknown): Promise<unknown> {
    if (!Array.isArray(key)) return super.findOrFail(key)
    const models = await this.findMany(key)
    const { table, key: column } = this.definition
    const found = models.modelKeys().filter((each) => each !== undefined)
    // Without the key among the columns, only their number can tell.
    if (found.length < models.length && models.length >= new Set(key.map(keyOf)).size) return models
    const match = await keyMatcher(this.connection, table, column, key, found)
    const present = new Set(found.map(match))
    const missing = key.filter((each) => !present.has(match(each)))
    return missing.length ? this.fail(missing) : models
  }

  /** The model with this primary key, or else what the callback gives. */
  async findOr<T>(key: unknown, otherwise: () => Awaitable<T>): Promise<ResultOf<this> | T> {
    return (await super.find(key)) ?? otherwise()
  }

  /** The models with these primary keys. A key that no row has is passed over. */
  async findMany(keys: readonly unknown[]): Promise<ModelCollection<ResultOf<this>>> {
    const distinct = [...new Map(checkList(this.keyColumn, keys).map((key) => [keyOf(key), key])).values()]
    return modelCollection(await inBatches(distinct, (batch) => this.#narrowed().whereKey(batch).get()))
  }

  /** The model with this primary key, or else a new one that is not saved yet. */
  async findOrNew(key: unknown): Promise<Instance<M>> {
    return (await super.find(key)) ?? this.make()
  }

  /** The first model, or else what the callback gives. */
  async firstOr<T>(otherwise: () => Awaitable<T>): Promise<ResultOf<this> | T> {
    return (await this.first()) ?? otherwise()
  }

  // Relations

  /**
   * Loads relations with the results. Read each as `$$name`.
   * @example
   * const articles = await Article.with('author', 'comments.author').get()
   * await Article.with({ comments: (query) => query.latest().limit(5) }).get()
   */
  with<Path extends string>(relations: Narrowed<M, Path>): Loading<this, M, Path>
  with<Path extends string>(
    relation: RelationPath<M, Path>,
    narrow: Narrowing<M, Path>,
  ): Loading<this, M, Path>
  with<Path extends string>(...relations: Paths<M, Path>): Loading<this, M, Path>
  with(...relations: unknown[]): unknown {
    this.loads = withLoads(this.loads, relations)
    return this
  }

  /** Leaves out relations of `$with`. */
  without(...names: string[]): this {
    this.loads = new Map(
      [...this.loads].filter(([path]) => !names.some((name) => `${path}.`.startsWith(`${name}.`))),
    )
    return this
  }

  /**
   * Keeps the models that have a related row, or a certain number of them.
   * @example
   * await Article.has('comments').get()
   * await Article.has('comments', '>=', 3).get()
   */
  has<Path extends string>(path: RelationPath<M, Path>, operator?: Operator, count?: number): this {
    return this.addCondition(existence(this, path, undefined, operator, count))
  }

  /**
   * Keeps the models that have no related row.
   * @example
   * await Article.doesntHave('comments').get()
   */
  doesntHave<Path extends string>(path: RelationPath<M, Path>): this {
    return this.addCondition(existence(this, path, undefined, '<'))
  }

  /**
   * Keeps the models that have a related row which the callback's conditions match. It loads nothing.
   * @example
   * await Article.whereHas('comments', (query) => query.where('votes', '>', 10)).get()
   */
  whereHas<Path extends string>(
    path: RelationPath<M, Path>,
    narrow?: Narrowing<M, Path>,
    operator?: Operator,
    count?: number,
  ): this {
    return this.addCondition(existence(this, path, narrow, operator, count))
  }

  /**
   * Keeps the models that have no related row which the callback's conditions match.
   * @example
   * await Article.whereDoesntHave('tags', (query) => query.where('name', 'draft')).get()
   */
  whereDoesntHave<Path extends string>(path: RelationPath<M, Path>, narrow?: Narrowing<M, Path>): this {
    return this.addCondition(existence(this, path, narrow, '<'))
  }

  /**
   * Short for `whereHas` with one condition.
   * @example
   * await Article.whereRelation('author', 'name', 'Ada').get()
   */
  whereRelation<Path extends string>(
    path: RelationPath<M, Path>,
    column: string,
    ...comparison: Comparison
  ): this {
    return this.addCondition(
      existence(this, path, (query: QueryBuilder) => query.addCondition(query.compare(column, comparison))),
    )
  }

  /**
   * Keeps the models whose `morphTo` owner is of one of these classes, and matches. `'*'` stands for all of them.
   * @example Comment.whereHasMorph('subject', [Article, Video], (query) => query.whereLike('title', 'Pears%'))
   */
  whereHasMorph(
    relation: string,
    types: MorphTypes,
    narrow?: MorphNarrowing,
    operator?: Operator,
    count?: number,
  ): this {
    return this.addCondition(morphExistence(this, relation, types, narrow, operator, count))
  }

  /** Keeps the models that refer to one of these classes, and have no owner that matches. */
  whereDoesntHaveMorph(relation: string, types: MorphTypes, narrow?: MorphNarrowing): this {
    return this.addCondition(morphExistence(this, relation, types, narrow, '<'))
  }

  /** Keeps the models that have matching related ones, and loads those. */
  withWhereHas<Path extends string>(
    path: RelationPath<M, Path>,
    narrow?: Narrowing<M, Path>,
  ): Loading<this, M, Path> {
    this.loads = withLoads(this.loads, narrow ? [path, narrow] : [path])
    return this.whereHas<Path>(path, narrow) as Loading<this, M, Path>
  }

  /**
   * Keeps the models that belong to this owner, or to any of these.
   * @param relation Default: the owner's class name in camel case.
   * @example
   * await Article.whereBelongsTo(user, 'author').get()
   */
  whereBelongsTo(owners: BaseModel | readonly BaseModel[], relation?: string): this {
    const list = owners instanceof BaseModel ? [owners] : owners
    if (!list[0]) return this.addCondition(among(this.keyColumn, []))
    const name = relation ?? list[0].constructor.name.replace(/^./, (first) => first.toLowerCase())
    const { link } = unboundRelation(this.definition, this.connection, name) as {
      link?: { parentKey: string; relatedKey: string }
    }
    if (!link) throw invalidQuery(`whereBelongsTo() needs a belongsTo relation, which '${name}' is not.`)
    const keys = list.map((owner) => linkValue(owner, link.relatedKey.split('.').at(-1)!))
    return this.addCondition(
      among(
        link.parentKey,
        keys.filter((key) => key !== null),
      ),
    )
  }

  // Making models

  /** A new model, not yet saved. */
  make(attributes?: Fillable<M>): Instance<M> {
    return this.newModel((model) => model.fill(attributes ?? {})) as Instance<M>
  }

  /**
   * Inserts a model, and gives it with its key. It throws on an attribute that `$fillable` does not list.
   * @example
   * const article = await Article.create({ title: 'Pears' })
   */
  create(...args: Creation<M, this>): Promise<Instance<M>>
  async create(attributes?: Fillable<M>): Promise<Instance<M>> {
    return this.insertModel(this.make(attributes) as BaseModel) as Promise<Instance<M>>
  }

  /** `create`, whatever is fillable. */
  async forceCreate(attributes: Creatable<M, this>): Promise<Instance<M>> {
    return this.insertModel(this.newModel((model) => model.forceFill(attributes))) as Promise<Instance<M>>
  }

  /** Creates all of them or none. */
  createMany(list: readonly Creatable<M, this>[]): Promise<ModelCollection<Instance<M>>> {
    return this.connection.transaction(async () => {
      const models = modelCollection<Instance<M>>([])
      for (const attributes of list) models.push(await this.create(attributes))
      return models
    })
  }

  /** The first model that matches, or else a new one with both sets of attributes that is not saved yet. */
  async firstOrNew(matching: Fillable<M>, values?: Fillable<M>): Promise<Instance<M>> {
    return (await this.#matching(matching).first()) ?? this.make({ ...matching, ...values })
  }

  /**
   * The first model that matches, or else a new row with both sets of attributes. Parallel calls create one row,
   * if a unique key covers what is matched.
   * @example
   * const article = await Article.firstOrCreate({ slug: 'pears' }, { title: 'Pears' })
   */
  async firstOrCreate(matching: Fillable<M>, values?: Fillable<M>): Promise<Instance<M>> {
    return (await this.#matching(matching).usePrimary().first()) ?? this.createOrFirst(matching, values)
  }

  /** Inserts first, and reads the row that is there if a unique key refuses. */
  async createOrFirst(matching: Fillable<M>, values?: Fillable<M>): Promise<Instance<M>> {
    const lookup = this.#matching(matching).usePrimary()
    return (await insertOrFind(this.make({ ...matching, ...values }) as BaseModel, lookup)) as Instance<M>
  }

  /**
   * Gives these values to the first model that matches, or else creates one with both sets of attributes.
   * @example
   * const article = await Article.updateOrCreate({ slug: 'pears' }, { title: 'Pruning pears' })
   */
  async updateOrCreate(matching: Fillable<M>, values?: Fillable<M>): Promise<Instance<M>> {
    if (Object.keys(matching).length === 0) this.assertHasCondition()
    const found = (await this.firstOrCreate(matching, values)) as BaseModel
    if (!found.exists || found.wasRecentlyCreated) return found as Instance<M>
    await catchUp(found)
    await found.fill(values ?? {}).save()
    return found as Instance<M>
  }

  // Writing rows

  /**
   * Deletes the query's rows, or with `$softDeletes` marks them as deleted. No model events fire.
   * @example
   * await Article.where('status', 'spam').delete()
   */
  override delete(...none: never[]): Promise<number> {
    const { $softDeletes, DELETED_AT } = this.definition.settings
    return $softDeletes && !none.length
      ? this.update({ [DELETED_AT]: new Date() } as Changes<this>)
      : super.delete(...none)
  }

  /** Removes the query's rows for good, even if the model has `$softDeletes`. */
  forceDelete(): Promise<number> {
    return super.delete()
  }

  /** Brings back the query's soft-deleted rows, and gives their number. */
  restore(): Promise<number> {
    return this.clone()
      .onlyTrashed()
      .update({ [this.definition.settings.DELETED_AT]: null } as Changes<this>)
  }

  override async upsert(
    rows: Values<this> | readonly Values<this>[],
    uniqueBy: OwnColumn<this> | readonly OwnColumn<this>[],
    update?: readonly OwnColumn<this>[] | Changes<this>,
  ): Promise<number> {
    if (this.definition.versionColumn)
      for (const row of [rows].flat()) assertNoVersion(this.definition, row ?? {})
    if (update === undefined || Object.keys(update).length === 0) return super.upsert(rows, uniqueBy, update)
    if (!Array.isArray(update))
      return super.upsert(rows, uniqueBy, (await this.prepareChanges(update as Row)) as Changes<this>)
    const stamps = Object.keys(await this.prepareChanges({})) as OwnColumn<this>[]
    return super.upsert(rows, uniqueBy, [...new Set([...(update as OwnColumn<this>[]), ...stamps])])
  }

  override async insertUsing(
    ...args: Parameters<QueryBuilder<Instance<M> & Extra, Attributes<M>>['insertUsing']>
  ): Promise<number> {
    assertUnconfined(this.definition, 'insertUsing()', 'insert()')
    return super.insertUsing(...args)
  }

  /** Empties the table, soft-deleted rows included. Refused when a scope or a condition leaves rows out. */
  override async truncate(): Promise<void> {
    assertUnconfined(this.definition, 'truncate()', 'delete()')
    await new QueryBuilder(this.connection).change(this.upsertState()).truncate()
  }

  // What the builder and the relations build on

  /** @internal */
  override finalState(): QueryState {
    return selectingOwnColumns(withGlobalScopes(this))
  }

  /** @internal A write to the whole table also reaches soft-deleted rows, unless the query says which it means. */
  override upsertState(): QueryState {
    const query = this.clone()
    query.trashed ??= 'with'
    return query.finalState()
  }

  /** @internal */
  override resultState(): QueryState {
    return withOwnColumnsLast(this.finalState(), this.definition.key)
  }

  /** @internal */
  override read(state: QueryState): Promise<ModelCollection<ResultOf<this>>> {
    return (canLoadJointly(this, state) ? readWithRelations(this, state) : super.read(state)) as never
  }

  /** @internal */
  override toResults(rows: Row[]): Awaitable<ModelCollection<ResultOf<this>>> {
    return finishLoading(this.definition, this.toModels(rows), this.loads) as never
  }

  /** @internal */
  toModels(rows: Row[]): ModelCollection<BaseModel> {
    return hydrateAll(this.definition, this.connection, rows)
  }

  /** @internal */
  newModel(fill: (model: BaseModel) => unknown): BaseModel {
    const model = new this.definition.model() as BaseModel
    model.$store.connection = this.connection
    fill(model)
    return model
  }

  /** @internal */
  async insertModel(model: BaseModel): Promise<BaseModel> {
    await model.save()
    return model
  }

  /** @internal */
  override fail(keys?: unknown[]): never {
    throw new ModelNotFoundError(this.definition.name, keys)
  }

  /** @internal */
  override get keyColumn(): string {
    const { source, joins } = this.state
    return joins.length ? `${source!.alias}.${this.definition.key}` : this.definition.key
  }

  /** @internal */
  override get keptOnUpsert(): string[] {
    return [this.definition.key, this.definition.settings.CREATED_AT ?? this.definition.key]
  }

  /** @internal */
  override get addedOnUpsert(): Row {
    return nextVersion(this.definition, {})
  }

  /** @internal */
  override readColumn(column: string, value: unknown): unknown {
    const { casts, table } = this.definition
    const name = column.startsWith(`${table}.`) ? column.slice(table.length + 1) : column
    const cast = value === null || value === undefined ? undefined : casts.get(name)
    return cast ? cast.read(value, this.connection.catalog.known(table)?.get(name)) : value
  }

  /** @internal */
  override prepareRows(rows: Row[]): Promise<Row[]> {
    return prepareRows(this.definition, this.connection, rows, true)
  }

  /** @internal */
  override async prepareChanges(changes: Row): Promise<Row> {
    return (await prepareRows(this.definition, this.connection, [changes], false))[0]!
  }

  /** @internal A query of the same class, for `clone` to fill. */
  protected blank(): this {
    return new (this.constructor as new (definition: ModelDefinition, connection: Connection) => this)(
      this.definition,
      this.connection,
    )
  }

  /** @internal */
  protected override get creationColumn(): string {
    return this.definition.settings.CREATED_AT ?? this.definition.key
  }

  /** @internal */
  protected override get defaultPageSize(): number {
    return this.definition.settings.$perPage
  }

  #trashed(which: Trashed): this {
    if (!this.definition.settings.$softDeletes)
      throw invalidModel(`${this.definition.name} does not soft delete. Set $softDeletes = true.`)
    this.trashed = which
    return this
  }

  #hasKey(key: unknown) {
    const column = `${this.state.source!.alias}.${this.definition.key}`
    return Array.isArray(key) ? among(column, key) : comparison(column, '=', key)
  }

  /** @internal With nothing to match and no condition, `updateOrCreate` would overwrite any one row. */
  protected assertHasCondition(): void {
    const { wheres } = this.state
    if (wheres.length > 0 && group(wheres) !== EMPTY_FILTER) return
    throw invalidQuery(
      'updateOrCreate() would overwrite any one row, as its only condition is an empty object. ' +
        'Give it a column to match. For a table of one row, fill and save what firstOrNew({}) gives.',
    )
  }

  #narrowed(): this {
    return this.clone().change({ wheres: bracketed(this.state.wheres) })
  }

  #matching(attributes: object): this {
    const query = this.#narrowed()
    const wanted = storedConditions(this.definition, attributes)
    return query.change({ wheres: [...query.state.wheres, ...wanted] })
  }
}
