import type { Awaitable } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import type { Fragment, Selection } from '../../query/compiler.js'
import type { Aggregate } from '../../query/selections.js'
import type { BaseModel } from '../model/base-model.js'
import type { ModelDefinition } from '../model/definition.js'
import { hydrate } from '../model/instance.js'
import { callRelation, confirmRelation, unknownRelation } from '../model/relation-methods.js'

export type Constraint = (query: never) => unknown

export type MorphConstraint = (query: never, model: never) => unknown

/** Relations to load, by dotted path, with what narrows each. */
export type EagerLoads = ReadonlyMap<string, readonly Constraint[]>

/** What a query needs of a relation, which is itself a query. */
interface RelationContract {
  /** Loads the relation onto every parent, in one query for each batch of them. */
  loadOnto(
    parents: BaseModel[],
    name: string,
    constraints: readonly Constraint[],
    nested: EagerLoads,
  ): Promise<void>
  /** For each model that it can lead to, a subquery of the rows that belong to the outer query's row. */
  correlate(constraint?: Constraint): Awaitable<Correlated[]>
  /** For a `morphTo`, the same for these models. */
  correlateTypes?(types: unknown, constraint?: MorphConstraint): Awaitable<Correlated[]>
}

/** Subqueries about the related rows of the outer query's row. */
export interface Correlated {
  /** What the outer row must meet for these to apply. */
  guard?: Fragment
  exists: Fragment
  count: Fragment
  selection(aggregate: Aggregate, column: string, alias: string): Selection
}

export function relationOf(model: BaseModel, name: string): RelationContract {
  return callRelation(model, name)
}

/** A relation of no model in particular. */
export function unboundRelation(
  definition: ModelDefinition,
  connection: Connection,
  name: string,
): RelationContract {
  if (!confirmRelation(definition, name)) throw unknownRelation(definition, name)
  return relationOf(hydrate<BaseModel>(definition, {}, connection), name)
}
