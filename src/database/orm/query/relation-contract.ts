import type { Awaitable } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import type { Fragment, Selection } from '../../query/compiler.js'
import type { Dependent } from '../../query/joint-read.js'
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
  /** The same in two steps, for a relation whose query is known before its parents are. */
  planLoad?(name: string, constraints: readonly Constraint[], nested: EagerLoads): Awaitable<PlannedLoad>
  /** For each model that it can lead to, a subquery of the rows that belong to the outer query's row. */
  correlate(constraint?: Constraint): Awaitable<Correlated[]>
  /** For a `morphTo`, the same for these models. */
  correlateTypes?(types: unknown, constraint?: MorphConstraint): Awaitable<Correlated[]>
}

/** A relation whose query is settled, and that is still to be loaded. */
export interface PlannedLoad {
  /** Its query as a part of the parents' statement, if it can be one. */
  dependent(): Dependent | undefined
  /** @param rows What that part has given. Without them, it reads its own. */
  onto(parents: readonly BaseModel[], rows?: Row[]): Awaitable<void>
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
