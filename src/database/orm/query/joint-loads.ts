import type { Awaitable } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { canLead, fetchJointly } from '../../query/joint-read.js'
import type { QueryState } from '../../query/query-state.js'
import type { BaseModel } from '../model/base-model.js'
import type { ModelDefinition } from '../model/definition.js'
import { isHeard } from '../model/hooks.js'
import { preloadPaths } from '../model/model-paths.js'
import { byFirstName, loadRelations, under } from './eager-loads.js'
import type { ModelCollection } from './model-collection.js'
import { type EagerLoads, type PlannedLoad, unboundRelation } from './relation-contract.js'

/** What this needs of a model's query. */
interface LoadingQuery {
  readonly definition: ModelDefinition
  readonly connection: Connection
  readonly loads: EagerLoads
  toModels(rows: Row[]): ModelCollection<BaseModel>
}

/** A `retrieved` listener runs before relations are read, and may change what they go by. */
export function canLoadJointly({ definition, connection, loads }: LoadingQuery, state: QueryState): boolean {
  return loads.size > 0 && canLead(connection, state) && !isHeard(definition.listeners, 'retrieved')
}

/** A relation that cannot be planned is loaded afterwards. It then fails there, but only if there are parents. */
function plan(query: LoadingQuery, name: string, nested: EagerLoads): Awaitable<PlannedLoad | undefined> {
  try {
    const relation = unboundRelation(query.definition, query.connection, name)
    const planned = relation.planLoad?.(name, query.loads.get(name) ?? [], nested)
    return planned instanceof Promise ? planned.catch(() => undefined) : planned
  } catch {
    return undefined
  }
}

/** Reads models, and in the same statement those of their relations that can go along. The others follow. */
export async function readWithRelations(
  query: LoadingQuery,
  state: QueryState,
): Promise<ModelCollection<BaseModel>> {
  const importing = preloadPaths(query.definition)
  if (importing) await importing
  const names: string[] = []
  const plans: (PlannedLoad | undefined)[] = []
  for (const [name, nested] of byFirstName(query.loads)) {
    const planning = plan(query, name, nested)
    names.push(name)
    plans.push(planning instanceof Promise ? await planning : (planning as PlannedLoad | undefined))
  }

  const dependents = plans.map((planned) => planned?.dependent())
  const found = await fetchJointly(query.connection, state, dependents)
  const models = query.toModels(found.rows)
  for (let index = 0; index < plans.length && models.length > 0; index++) {
    const planned = plans[index]
    const loading = planned
      ? planned.onto(models, found.dependents[index])
      : loadRelations(models, under(names[index]!, query.loads))
    if (loading) await loading
  }
  return models
}
