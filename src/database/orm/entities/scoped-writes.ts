import type { EntityManager, InsertQueryBuilder, InsertResult, ObjectLiteral, QueryRunner } from 'typeorm'
import { EspalierError } from '../../../support/espalier-error.js'
import { RunnerRoute } from '../../connection/runner-route.js'
import type { Row } from '../../dialects/pool.js'
import { loadTypeOrm } from '../../dialects/typeorm.js'
import { ModelQuery } from '../query/model-query.js'
import { isConfined } from '../tenants/confinement.js'
import { type MappedModel, mappedModels } from './mapped.js'

type Inserting = InsertQueryBuilder<ObjectLiteral>

export function isScoped({ definition }: MappedModel): boolean {
  return definition.globalScopes.current().length > 0 || isConfined(definition)
}

function onRunner<T>(runner: QueryRunner | undefined, work: () => Promise<T>): Promise<T> {
  return runner ? RunnerRoute.of(runner).within(work) : work()
}

function givenRows({ expressionMap: { mainAlias, valuesSet, insertColumns } }: Inserting): Row[] {
  const columns = mainAlias!.metadata.columns.filter(
    ({ isInsert, propertyName }) =>
      isInsert && (insertColumns.length === 0 || insertColumns.includes(propertyName)),
  )
  return [valuesSet ?? []].flat().map((entity: ObjectLiteral) => {
    const values = columns.map((column): [string, unknown] => [
      column.propertyName,
      column.getEntityValue(entity),
    ])
    return Object.fromEntries(values.filter(([, value]) => value !== undefined))
  })
}

/** What the upsert asks for that only TypeORM's own statement could give. */
function unsupported({ expressionMap: map, dataSource }: Inserting, rows: Row[]): string | undefined {
  const { conflict, overwrite, indexPredicate, overwriteCondition, skipUpdateIfNoValuesChanged } =
    map.onUpdate
  if (!Array.isArray(conflict) || !Array.isArray(overwrite)) return 'no list of conflicting columns'
  if (skipUpdateIfNoValuesChanged) return 'skipUpdateIfNoValuesChanged'
  if (indexPredicate || overwriteCondition?.length) return 'a condition'
  if (map.returning) return 'returning'
  if (map.insertFromSelect || rows.flatMap(Object.values).some((value) => typeof value === 'function'))
    return 'values from SQL'

  const { target } = map.mainAlias!.metadata
  const isHeard = dataSource.subscribers.some(
    (each) => ('beforeInsert' in each || 'afterInsert' in each) && (each.listenTo?.() ?? target) === target,
  )
  return isHeard && map.callListeners ? 'a subscriber to inserts' : undefined
}

/** TypeORM's upsert would overwrite a row that a global scope hides. The model's own throws when it meets one. */
export async function upsertUnderScopes(builder: Inserting, mapped: MappedModel): Promise<InsertResult> {
  const { definition, connection } = mapped
  const rows = givenRows(builder)
  const obstacle = unsupported(builder, rows)
  if (obstacle) {
    throw new EspalierError(
      'E_INVALID_QUERY',
      `With ${obstacle}, TypeORM's upsert would pass over a global scope, the tenant or the version of ${definition.name}. ` +
        `Use ${definition.name}.upsert(), or the repository's save().`,
    )
  }
  const { conflict, overwrite } = builder.expressionMap.onUpdate
  const runner = Reflect.get(builder, 'queryRunner') as QueryRunner | undefined
  await onRunner(runner, () =>
    new ModelQuery(definition, connection).upsert(rows, conflict as string[], overwrite),
  )
  return Object.assign(new (loadTypeOrm().InsertResult)(), { raw: [] })
}

/** Leaves `clear()` of a model with global scopes to its own `truncate()`, which refuses while they hide rows. */
export function clearUnderScopes(manager: EntityManager): void {
  const standard = manager.clear.bind(manager)
  manager.clear = async (target, options) => {
    const mapped = mappedModels.get(manager.dataSource.getMetadata(target))
    if (!mapped || !isScoped(mapped)) return standard(target, options)
    await onRunner(manager.queryRunner, () => new ModelQuery(mapped.definition, mapped.connection).truncate())
  }
}
