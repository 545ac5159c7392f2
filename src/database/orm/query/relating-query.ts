import { capitalize } from '../../../support/names.js'
import type { Awaitable } from '../../../support/types.js'
import type { Row } from '../../dialects/pool.js'
import { checkName, type Operator } from '../../query/arguments.js'
import { addOrForms } from '../../query/or-where-clauses.js'
import type { QueryBuilder } from '../../query/query-builder.js'
import type { ColumnOf, Comparison, ResultOf, Selecting, Typed } from '../../query/query-types.js'
import type { BaseModel } from '../model/base-model.js'
import { hydrate } from '../model/has-attributes.js'
import { dispatch, isHeard } from '../model/hooks.js'
import { preloadPaths } from '../model/model-paths.js'
import type { Attributes, Instance } from '../model/model-types.js'
import { readRows } from '../model/rows.js'
import { loadRelations, NO_LOADS, withLoads } from './eager-loads.js'
import { ModelCollection } from './model-collection.js'
import { aggregateSelections, existence } from './relation-aggregates.js'
import type { EagerLoads } from './relation-contract.js'
import type { Aggregated, AggregatedName, Loaded, RelationAt, RelationPath } from './relation-types.js'
import { ScopedQuery } from './scoped-query.js'

/** A callback that narrows the relation at a path. */
export type Narrowing<M, Path> = (query: RelationAt<M, Path, RelatingQuery<BaseModel>>) => unknown

export type Paths<M, Path> = (RelationPath<M, Path> | readonly RelationPath<M, Path>[])[]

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

export type AggregateArgument<M, Name extends string> =
  | AggregatedName<M, Name>
  | readonly AggregatedName<M, Name>[]

/** `withCount` and `withExists`. */
interface Counting<M, Suffix extends string, Value> {
  <Self, Name extends string>(
    this: Self,
    ...relations: AggregateArgument<M, Name>[]
  ): Selecting<Self, Aggregated<Name, Suffix, Value>>
  <Self, Name extends string>(
    this: Self,
    relations: NarrowedAggregates<M, Name>,
  ): Selecting<Self, Aggregated<Name, Suffix, Value>>
}

/** `withSum` and its kin. */
interface Measuring<M, Kind extends string, Value> {
  <Self, Name extends string, Column extends string>(
    this: Self,
    relation: AggregatedName<M, Name>,
    column: Column,
  ): Selecting<Self, Aggregated<Name, `${Kind}_${Column}`, Value>>
  <Self, Name extends string, Column extends string>(
    this: Self,
    relation: NarrowedAggregates<M, Name>,
    column: Column,
  ): Selecting<Self, Aggregated<Name, `${Kind}_${Column}`, Value>>
}

export type Loading<Query, M, Path> = Query & Typed<Loaded<M, Path>>

/** Turns rows into models, and loads and filters by their relations. */
export class RelatingQuery<M, Extra = unknown> extends ScopedQuery<Instance<M> & Extra, Attributes<M>> {
  declare orHas: this['has']
  declare orDoesntHave: this['doesntHave']
  declare orWhereHas: this['whereHas']
  declare orWhereDoesntHave: this['whereDoesntHave']
  declare orWhereRelation: this['whereRelation']
  declare withCount: Counting<M, 'count', number>
  declare withExists: Counting<M, 'exists', boolean>
  declare withSum: Measuring<M, 'sum', number | string>
  declare withAvg: Measuring<M, 'avg', number | null>
  declare withMin: Measuring<M, 'min', unknown>
  declare withMax: Measuring<M, 'max', unknown>
  /** @internal */
  loads: EagerLoads = this.definition.settings.$with.length
    ? withLoads(NO_LOADS, this.definition.settings.$with)
    : NO_LOADS

  static {
    addOrForms(this.prototype, ['has', 'doesntHave', 'whereHas', 'whereDoesntHave', 'whereRelation'])
    for (const aggregate of ['count', 'exists', 'sum', 'avg', 'min', 'max'] as const) {
      Object.defineProperty(this.prototype, `with${capitalize(aggregate)}`, {
        value(this: RelatingQuery<unknown>, ...args: unknown[]) {
          const column =
            aggregate === 'count' || aggregate === 'exists' ? undefined : checkName(args.pop() as string)
          return this.addSelections(aggregateSelections(this, aggregate, args, column))
        },
      })
    }
  }

  override get(columns?: ColumnOf<this>[]): Promise<ModelCollection<ResultOf<this>>> {
    return super.get(columns) as Promise<ModelCollection<ResultOf<this>>>
  }

  /** Loads relations with the results, in one more query each: `'author'`, `'comments.author'`, `'author:id,name'`. */
  with<Path extends string>(...relations: Paths<M, Path>): Loading<this, M, Path>
  with<Path extends string>(relations: Narrowed<M, Path>): Loading<this, M, Path>
  with<Path extends string>(
    relation: RelationPath<M, Path>,
    narrow: Narrowing<M, Path>,
  ): Loading<this, M, Path>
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

  has<Path extends string>(path: RelationPath<M, Path>, operator?: Operator, count?: number): this {
    return this.addCondition(existence(this, path, undefined, operator, count))
  }

  doesntHave<Path extends string>(path: RelationPath<M, Path>): this {
    return this.addCondition(existence(this, path, undefined, '<'))
  }

  whereHas<Path extends string>(
    path: RelationPath<M, Path>,
    narrow?: Narrowing<M, Path>,
    operator?: Operator,
    count?: number,
  ): this {
    return this.addCondition(existence(this, path, narrow, operator, count))
  }

  whereDoesntHave<Path extends string>(path: RelationPath<M, Path>, narrow?: Narrowing<M, Path>): this {
    return this.addCondition(existence(this, path, narrow, '<'))
  }

  whereRelation<Path extends string>(
    path: RelationPath<M, Path>,
    column: string,
    ...comparison: Comparison
  ): this {
    return this.addCondition(
      existence(this, path, (query: QueryBuilder) => query.addCondition(query.compare(column, comparison))),
    )
  }

  /** Keeps the models that have matching related ones, and loads those. */
  withWhereHas<Path extends string>(
    path: RelationPath<M, Path>,
    narrow?: Narrowing<M, Path>,
  ): Loading<this, M, Path> {
    this.loads = withLoads(this.loads, narrow ? [path, narrow] : [path])
    return this.whereHas<Path>(path, narrow) as Loading<this, M, Path>
  }

  /** @internal */
  override toResults(rows: Row[]): Awaitable<ModelCollection<ResultOf<this>>> {
    const { definition } = this
    const models = this.toModels(rows)
    const results = models as ModelCollection<unknown> as ModelCollection<ResultOf<this>>
    const loading = preloadPaths(definition)
    const announces = isHeard(definition.listeners, 'retrieved')
    if (!loading && !announces && this.loads.size === 0) return results

    return (async () => {
      await loading
      if (announces) for (const model of models) await dispatch(definition.listeners, 'retrieved', model)
      await loadRelations(models, this.loads)
      return results
    })()
  }

  /** @internal */
  toModels(rows: Row[]): ModelCollection<BaseModel> {
    const { definition, connection } = this
    readRows(definition, connection, rows)
    const models = new ModelCollection<BaseModel>()
    for (let index = 0; index < rows.length; index++)
      models[index] = hydrate(definition, rows[index]!, connection)
    return models
  }
}
