import type { Collection } from '../../support/collection.js'
import type { Awaitable } from '../../support/types.js'
import type { Operator } from '../query/arguments.js'
import type { ColumnOf, Comparison, Selecting, ValueAt } from '../query/query-types.js'
import type { Total } from '../query/reading-query.js'
import type { Selectable } from '../query/select-clauses.js'
import type { ModelEvent } from './model/hooks.js'
import type { Instance } from './model/model-types.js'
import type { ModelClass } from './model/settings.js'

import type { Key } from './query/keys.js'
import type { ModelCollection } from './query/model-collection.js'
import type { ModelQuery, Query } from './query/model-query.js'
import type {
  AggregateArgument,
  Loading,
  Narrowed,
  NarrowedAggregates,
  Paths,
  Narrowing,
} from './query/relating-query.js'
import type { Aggregated, RelationPath } from './query/relation-types.js'

type Chaining =
  | `where${'' | 'Not' | 'Null' | 'NotNull' | 'In' | 'NotIn' | 'Between' | 'NotBetween' | 'Column' | 'Raw'}`
  | `where${'Exists' | 'NotExists' | 'Any' | 'None' | 'All' | 'Like' | 'NotLike' | 'Key' | 'KeyNot' | 'BelongsTo'}`
  | `where${'Date' | 'Time' | 'Year' | 'Month' | 'Day'}`
  | `whereJson${'Contains' | 'DoesntContain' | 'ContainsKey' | 'Length'}`
  | ('join' | 'leftJoin' | 'rightJoin' | 'crossJoin' | 'joinSub' | 'leftJoinSub' | 'distinct' | 'groupBy')
  | ('orderBy' | 'orderByDesc' | 'orderByRaw' | 'latest' | 'oldest' | 'inRandomOrder')
  | (
      | 'limit'
      | 'take'
      | 'offset'
      | 'skip'
      | 'lockForUpdate'
      | 'sharedLock'
      | 'usePrimary'
      | 'unless'
      | 'without'
    )
  | ('scope' | 'withoutGlobalScope' | 'withoutGlobalScopes' | 'withTrashed' | 'onlyTrashed')

type Running =
  | ('get' | 'first' | 'firstOrFail' | 'firstWhere' | 'sole' | 'findMany' | 'findOrNew')
  | ('exists' | 'doesntExist' | 'count' | 'avg' | 'paginate' | 'simplePaginate' | 'cursorPaginate')
  | (
      | 'chunk'
      | 'chunkById'
      | 'each'
      | 'lazy'
      | 'lazyById'
      | 'cursor'
      | 'make'
      | 'create'
      | 'forceCreate'
      | 'createMany'
    )
  | ('firstOrNew' | 'firstOrCreate' | 'createOrFirst' | 'updateOrCreate')
  | ('insert' | 'insertOrIgnore' | 'upsert' | 'truncate')

type Of<M> = ModelClass<M>
type Arguments<M, Method extends Chaining | Running> = Parameters<ModelQuery<M>[Method]>
type Adding<M, Name extends string, Suffix extends string, Value> = Selecting<
  Query<M>,
  Aggregated<Name, Suffix, Value>
>

type Forwarded = {
  [Method in Chaining]: <M>(this: Of<M>, ...args: Arguments<M, Method>) => Query<M>
} & {
  [Method in Running]: <M>(this: Of<M>, ...args: Arguments<M, Method>) => ReturnType<ModelQuery<M>[Method]>
} & {
  /** Listens for an event, until the returned function is called. */
  [Event in ModelEvent]: <M>(this: Of<M>, listener: (model: M) => unknown) => () => void
}

/** The query methods that a model class starts a query with, and its events. Generic ones have to be spelled out. */
export interface ModelStatics extends Forwarded {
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
  with<M, Path extends string>(this: Of<M>, ...relations: Paths<M, Path>): Loading<Query<M>, M, Path>
  with<M, Path extends string>(this: Of<M>, relations: Narrowed<M, Path>): Loading<Query<M>, M, Path>
  with<M, Path extends string>(
    this: Of<M>,
    relation: RelationPath<M, Path>,
    narrow: Narrowing<M, Path>,
  ): Loading<Query<M>, M, Path>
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

interface Finding<Missing> {
  <M>(this: Of<M>, key: Key | null): Promise<Instance<M> | Missing>
  <M>(this: Of<M>, keys: readonly unknown[]): Promise<ModelCollection<Instance<M>>>
  <M>(this: Of<M>, key: unknown): Promise<Instance<M> | Missing>
}

interface Counting<Suffix extends string, Value> {
  <M, Name extends string>(
    this: Of<M>,
    ...relations: AggregateArgument<M, Name>[]
  ): Adding<M, Name, Suffix, Value>
  <M, Name extends string>(
    this: Of<M>,
    relations: NarrowedAggregates<M, Name>,
  ): Adding<M, Name, Suffix, Value>
}

interface Measuring<Kind extends string, Value> {
  <M, Name extends string, Column extends string>(
    this: Of<M>,
    relation: AggregateArgument<M, Name>,
    column: Column,
  ): Adding<M, Name, `${Kind}_${Column}`, Value>
  <M, Name extends string, Column extends string>(
    this: Of<M>,
    relation: NarrowedAggregates<M, Name>,
    column: Column,
  ): Adding<M, Name, `${Kind}_${Column}`, Value>
}

type OneValue = <M, Column extends ColumnOf<Query<M>>>(
  this: Of<M>,
  column: Column,
) => Promise<ValueAt<Query<M>, Column> | null>
