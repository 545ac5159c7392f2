import type { Connection } from '../../connection/connection.js'
import type { Fragment } from '../../query/compiler.js'
import type { QueryState } from '../../query/query-state.js'
import type { BaseModel } from '../model/base-model.js'
import type { ModelDefinition } from '../model/definition.js'
import { hydrate } from '../model/instance.js'
import { callRelation, confirmRelation, unknownRelation } from '../model/relation-methods.js'

export type Constraint = (query: never) => unknown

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
  correlate(constraint?: Constraint): Correlated[]
}

export interface Correlated {
  /** What the outer row must meet for this one to apply. */
  guard?: Fragment
  /** @param shape Turns the related rows into what is asked about them. */
  subquery(shape: (rows: QueryState) => QueryState): Fragment
  shapeOf: QueryState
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
