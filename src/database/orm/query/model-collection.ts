import { Collection } from '../../../support/collection.js'
import type { QueryBuilder } from '../../query/query-builder.js'
import type { BaseModel } from '../model/base-model.js'
import { loadMissingRelations, loadRelations, NO_LOADS, withLoads } from './eager-loads.js'
import { keyOf } from '../model/identity.js'
import { loadAggregates } from './relation-aggregates.js'
import type { Aggregated, AggregatedName, Loaded, RelationPath } from './relation-types.js'

type Narrowing = (query: QueryBuilder) => unknown

/** The models that a query found. */
export class ModelCollection<out M> extends Collection<M> {
  /** Finds by primary key, or as an array does. */
  override find<S extends M>(test: (model: M, index: number, all: M[]) => model is S): S | undefined
  override find(wanted: string | number | ((model: M, index: number, all: M[]) => unknown)): M | undefined
  override find(wanted: string | number | ((model: M, index: number, all: M[]) => unknown)): M | undefined {
    return super.find(
      typeof wanted === 'function'
        ? wanted
        : (model) => keyOf((model as BaseModel).getKey()) === keyOf(wanted),
    )
  }

  override contains(test: (model: M) => unknown): boolean
  override contains(model: M): boolean
  override contains(modelOrKey: M | string | number): boolean
  override contains(wanted: M | string | number | ((model: M) => unknown)): boolean {
    if (typeof wanted === 'function') return super.contains(wanted as M)
    return typeof wanted === 'object'
      ? this.#models.some((model) => model.is(wanted as BaseModel))
      : this.find(wanted as string) !== undefined
  }

  modelKeys(): (string | number)[] {
    return Array.from(this.#models, (model) => model.getKey())
  }

  load<Path extends string>(relations: Record<Path, Narrowing>): Promise<ModelCollection<M & Loaded<M, Path>>>
  load<Path extends string>(
    ...relations: (RelationPath<M, Path> | RelationPath<M, Path>[])[]
  ): Promise<ModelCollection<M & Loaded<M, Path>>>
  async load(...relations: unknown[]): Promise<unknown> {
    await loadRelations(this.#models, withLoads(NO_LOADS, relations))
    return this
  }

  async loadMissing<Path extends string>(
    ...relations: (RelationPath<M, Path> | RelationPath<M, Path>[])[]
  ): Promise<ModelCollection<M & Loaded<M, Path>>> {
    await loadMissingRelations(this.#models, withLoads(NO_LOADS, relations))
    return this as never
  }

  async loadCount<Name extends string>(
    ...relations: AggregatedName<M, Name>[]
  ): Promise<ModelCollection<M & Aggregated<Name, 'count', number>>> {
    await loadAggregates(this.#models, 'count', relations)
    return this as never
  }

  makeHidden(...names: (string | string[])[]): this {
    for (const model of this.#models) model.makeHidden(...names)
    return this
  }

  makeVisible(...names: (string | string[])[]): this {
    for (const model of this.#models) model.makeVisible(...names)
    return this
  }

  append(...names: (string | string[])[]): this {
    for (const model of this.#models) model.append(...names)
    return this
  }

  toJson(): string {
    return JSON.stringify(this)
  }

  get #models(): BaseModel[] {
    return this as unknown[] as BaseModel[]
  }
}

export function modelCollection<M>(models: Iterable<M>): ModelCollection<M> {
  const collection = new ModelCollection<M>()
  for (const model of models) collection[collection.length] = model
  return collection
}
