import type { Collection } from '../../support/collection.js'
import { capitalize } from '../../support/names.js'
import type { Awaitable } from '../../support/types.js'
import { currentDatabase } from '../connection/current-database.js'
import type { Operator } from '../query/arguments.js'
import type { QueryBuilder } from '../query/query-builder.js'
import type {
  Among,
  ColumnOf,
  Comparable,
  Comparison,
  Selectable,
  Selecting,
  Total,
  ValueAt,
  WhereEqual,
  WhereGroup,
} from '../query/query-types.js'
import type { BaseModel } from './model/base-model.js'
import { definitionOf } from './model/definition.js'
import { type Hook, MODEL_EVENTS, type ModelEvent } from './model/hooks.js'
import type { Instance } from './model/model-types.js'
import { type AnyModelClass, type ModelClass, ModelSettings } from './model/settings.js'
import type { Key } from './query/keys.js'
import type { ModelCollection } from './query/model-collection.js'
import {
  ModelQuery,
  type Narrowed,
  type NarrowedAggregates,
  type Narrowing,
  type Query,
} from './query/model-query.js'
import type { AggregatedNames, Aggregated, Loading, Paths, RelationPath } from './query/relation-types.js'

// A method of ModelQuery is a static method of every model, at run time and for the compiler, with no edit here.

/** Writes that would reach every row if a class were mistaken for an instance. They need `query()` first. */
const NOT_STATIC = ['update', 'delete', 'forceDelete', 'restore', 'increment', 'decrement'] as const

export function queryFor<M>(model: ModelClass<M>, connection?: string): Query<M> {
  const definition = definitionOf(model)
  return new ModelQuery(
    definition,
    connection ? currentDatabase().connection(connection) : definition.connection(),
  ) as Query<M>
}

export function listen(model: ModelClass<unknown>, event: ModelEvent, listener: Hook): () => void {
  const { listeners, isBooting } = definitionOf(model)
  return listeners.add(event, listener, isBooting)
}

/** Gives `Model` the methods of its query, its events, and the local scopes of each subclass. */
export function defineStatics(model: object): void {
  const define = (name: string, value: (this: ModelClass<unknown>, ...args: never[]) => unknown) => {
    if (!(name in model)) Object.defineProperty(model, name, { value, writable: true, configurable: true })
  }
  for (const name of queryMethods()) define(name, forwarding(name))
  for (const event of MODEL_EVENTS) {
    define(event, function (listener: Hook) {
      return listen(this, event, listener)
    })
  }
  Object.setPrototypeOf(ModelSettings, localScopes)
  // Otherwise every `instanceof` would look for it through the proxy, which is slow.
  Object.defineProperty(ModelSettings, Symbol.hasInstance, { value: Function.prototype[Symbol.hasInstance] })
}

function* queryMethods(): Generator<string> {
  let prototype = ModelQuery.prototype as object
  while (prototype !== Object.prototype) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
      if (typeof value === 'function' && !NOT_STATIC.some((each) => each === name)) yield name
    }
    prototype = Object.getPrototypeOf(prototype) as object
  }
}

function forwarding(name: string) {
  return function (this: ModelClass<unknown>, ...args: unknown[]): unknown {
    const query = queryFor(this)
    return Reflect.apply(Reflect.get(query, name) as () => unknown, query, args)
  }
}

/** What a class does not have may be a local scope: `User.active()`. */
const localScopes = new Proxy(Object.create(Function.prototype) as object, {
  get(target, name, model: ModelClass): unknown {
    if (typeof name === 'symbol' || name in target || !Object.hasOwn(model, 'prototype')) {
      return Reflect.get(target, name, model)
    }
    return `scope${capitalize(name)}` in model.prototype ? forwarding(name) : undefined
  },
})

/** Methods that seldom start a query. The compiler leaves their names free for an application's own static methods. */
type Undeclared =
  | `or${Capitalize<string>}`
  | `${'having' | 'union'}${string}`
  | ('addSelect' | 'selectSub' | 'from' | 'groupByRaw' | 'reorder' | 'forPage' | 'withoutTrashed')
  | ('clone' | 'tap' | 'toSql' | 'getBindings' | 'insertGetId' | 'insertUsing' | 'updateOrInsert')

type AnyQuery = ModelQuery<BaseModel>
type Method = Exclude<keyof AnyQuery, (typeof NOT_STATIC)[number] | Undeclared | keyof GenericStatics>
type MethodsGiving<Result> = {
  [Name in Method]: AnyQuery[Name] extends (...args: never) => Result ? Name : never
}[Method]

/** The methods that give the query back, and those that run it. */
type Chaining = MethodsGiving<{ $types: unknown }>
type Running = Exclude<MethodsGiving<unknown>, Chaining>

type Of<M> = ModelClass<M>
type Arguments<M, Name extends Chaining | Running> = Parameters<ModelQuery<M>[Name]>
type Adding<M, Name extends string, Suffix extends string, Value> = Selecting<
  Query<M>,
  Aggregated<Name, Suffix, Value>
>

/** Mapping over the query's own members gives each static method the doc comment of the query's. */
type Members<Names extends keyof AnyQuery> = Pick<AnyQuery, Names>

type Forwarded = {
  [Name in keyof Members<Chaining>]: <M>(this: Of<M>, ...args: Arguments<M, Name>) => Query<M>
} & {
  [Name in keyof Members<Running>]: <M>(
    this: Of<M>,
    ...args: Arguments<M, Name>
  ) => ReturnType<ModelQuery<M>[Name]>
} & {
  [Name in keyof Members<keyof GenericStatics>]: GenericStatics[Name]
} & {
  /** Listens for an event, until the returned function is called. */
  [Event in ModelEvent]: <M>(this: AnyModelClass<M>, listener: (model: M) => unknown) => () => void
}

/** The query methods that a model class starts a query with, and its events. */
export interface ModelStatics extends Forwarded {}

/**
 * A mapped type loses type parameters and overloads, so the methods that have them are spelled out.
 * For an overloaded one, an editor shows only the comment of its first signature.
 */
interface GenericStatics {
  where: Filtering<'query'>
  whereNot: Filtering<'query'>
  whereIn: Listing
  whereNotIn: Listing
  whereBetween: Bounding
  whereNotBetween: Bounding
  firstWhere: Filtering<'first'>

  find: Finding<null>
  findOrFail: Finding<never>
  findOr<M, T>(this: Of<M>, key: unknown, otherwise: () => Awaitable<T>): Promise<Instance<M> | T>
  firstOr<M, T>(this: Of<M>, otherwise: () => Awaitable<T>): Promise<Instance<M> | T>

  when<M, T>(
    this: Of<M>,
    value: T,
    apply: (query: Query<M>, value: NonNullable<T>) => unknown,
    otherwise?: (query: Query<M>) => unknown,
  ): Query<M>
  select<M>(this: Of<M>, ...columns: (Selectable<Query<M>> | Selectable<Query<M>>[])[]): Query<M>
  selectRaw<M>(this: Of<M>, sql: string, bindings?: readonly unknown[]): Query<M>
  /**
   * Loads relations with the results. Read each as `$$name`.
   * @example
   * const articles = await Article.with('author', 'comments.author').get()
   */
  with<M, Path extends string>(this: Of<M>, relations: Narrowed<M, Path>): Loading<Query<M>, M, Path>
  with<M, Path extends string>(
    this: Of<M>,
    relation: RelationPath<M, Path>,
    narrow: Narrowing<M, Path>,
  ): Loading<Query<M>, M, Path>
  with<M, Path extends string>(this: Of<M>, ...relations: Paths<M, Path>): Loading<Query<M>, M, Path>
  withWhereHas<M, Path extends string>(
    this: Of<M>,
    path: RelationPath<M, Path>,
    narrow?: Narrowing<M, Path>,
  ): Loading<Query<M>, M, Path>
  has<M, Path extends string>(
    this: Of<M>,
    path: RelationPath<M, Path>,
    operator?: Operator,
    count?: number,
  ): Query<M>
  doesntHave<M, Path extends string>(this: Of<M>, path: RelationPath<M, Path>): Query<M>
  whereHas<M, Path extends string>(
    this: Of<M>,
    path: RelationPath<M, Path>,
    narrow?: Narrowing<M, Path>,
    operator?: Operator,
    count?: number,
  ): Query<M>
  whereDoesntHave<M, Path extends string>(
    this: Of<M>,
    path: RelationPath<M, Path>,
    narrow?: Narrowing<M, Path>,
  ): Query<M>
  whereRelation<M, Path extends string>(
    this: Of<M>,
    path: RelationPath<M, Path>,
    column: string,
    ...comparison: Comparison
  ): Query<M>
  withCount: Counting<'count', number>
  withExists: Counting<'exists', boolean>
  withSum: Measuring<'sum', number | string>
  withAvg: Measuring<'avg', number | null>
  withMin: Measuring<'min', unknown>
  withMax: Measuring<'max', unknown>
  /**
   * One column of every row: as a list, or as an object by a second column.
   * @example
   * const titles = await Article.pluck('title')
   */
  pluck<M, Column extends ColumnOf<Query<M>>>(
    this: Of<M>,
    column: Column,
  ): Promise<Collection<ValueAt<Query<M>, Column>>>
  pluck<M, Column extends ColumnOf<Query<M>>>(
    this: Of<M>,
    column: Column,
    key: ColumnOf<Query<M>>,
  ): Promise<Record<string, ValueAt<Query<M>, Column>>>
  sum<M, Column extends ColumnOf<Query<M>>>(
    this: Of<M>,
    column: Column,
  ): Promise<Total<ValueAt<Query<M>, Column>>>
  value: OneValue
  min: OneValue
  max: OneValue
}

type Filtered<M, Gives> = Gives extends 'first' ? Promise<Instance<M> | null> : Query<M>

interface Filtering<Gives extends 'query' | 'first'> {
  /**
   * Starts a query with a condition: a comparison, an object of equalities, or a callback for a bracketed group.
   * `whereNot` takes the opposite, and `firstWhere` gives the first match.
   * @example
   * const popular = await Article.where('status', 'live').where('views', '>', 10).get()
   */
  <M>(this: Of<M>, group: WhereGroup<ModelQuery<M>, ModelQuery<M>>): Filtered<M, Gives>
  <M, Column extends ColumnOf<ModelQuery<M>>, Sign extends Operator>(
    this: Of<M>,
    column: Column,
    operator: Sign,
    value: Comparable<ModelQuery<M>, Column, Sign>,
  ): Filtered<M, Gives>
  <M, Column extends ColumnOf<ModelQuery<M>> = ColumnOf<ModelQuery<M>>>(
    this: Of<M>,
    ...args: WhereEqual<ModelQuery<M>, ModelQuery<M>, Column>
  ): Filtered<M, Gives>
}

type Listing = <M, Column extends ColumnOf<ModelQuery<M>> = ColumnOf<ModelQuery<M>>>(
  this: Of<M>,
  column: Column,
  values: Among<ModelQuery<M>, Column, QueryBuilder>,
) => Query<M>

type Bounding = <M, Column extends ColumnOf<ModelQuery<M>> = ColumnOf<ModelQuery<M>>>(
  this: Of<M>,
  column: Column,
  bounds: readonly Comparable<ModelQuery<M>, Column>[],
) => Query<M>

interface Finding<Missing> {
  /**
   * The model with this primary key. With none, `find` gives null, and `findOrFail` throws an error with status 404.
   * @example
   * const article = await Article.findOrFail(7)
   */
  <M>(this: Of<M>, key: Key | null): Promise<Instance<M> | Missing>
  <M>(this: Of<M>, keys: readonly unknown[]): Promise<ModelCollection<Instance<M>>>
  <M>(this: Of<M>, key: unknown): Promise<Instance<M> | Missing>
}

interface Counting<Suffix extends string, Value> {
  /**
   * Adds the number of each model's related rows as `comments_count`, or whether it has any as `comments_exists`.
   * @example
   * const articles = await Article.withCount('comments').get()
   */
  <M, Name extends string>(
    this: Of<M>,
    relations: NarrowedAggregates<M, Name>,
  ): Adding<M, Name, Suffix, Value>
  <M, Name extends string>(
    this: Of<M>,
    ...relations: AggregatedNames<M, Name>
  ): Adding<M, Name, Suffix, Value>
}

interface Measuring<Kind extends string, Value> {
  /**
   * Adds a figure for a column of each model's related rows, under a name such as `comments_sum_votes`.
   * @example
   * const articles = await Article.withSum('comments', 'votes').get()
   */
  <M, Name extends string, Column extends string>(
    this: Of<M>,
    relation: NarrowedAggregates<M, Name>,
    column: Column,
  ): Adding<M, Name, `${Kind}_${Column}`, Value>
  <M, Name extends string, Column extends string>(
    this: Of<M>,
    relation: AggregatedNames<M, Name>[number],
    column: Column,
  ): Adding<M, Name, `${Kind}_${Column}`, Value>
}

type OneValue = <M, Column extends ColumnOf<Query<M>>>(
  this: Of<M>,
  column: Column,
) => Promise<ValueAt<Query<M>, Column> | null>
