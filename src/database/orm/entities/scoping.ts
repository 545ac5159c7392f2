import type { FindManyOptions, ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import type { RelationMetadata } from 'typeorm/metadata/RelationMetadata.js'
import type { JoinAttribute } from 'typeorm/query-builder/JoinAttribute.js'
import { EspalierError } from '../../../support/espalier-error.js'
import type { Statement } from '../../dialects/pool.js'
import { loadTypeOrm } from '../../dialects/typeorm.js'
import { NotReadyError, preview } from '../../query/execution.js'
import type { QueryState } from '../../query/query-state.js'
import { columnSelection } from '../../query/selections.js'
import { ModelQuery } from '../query/model-query.js'
import { unboundRelation } from '../query/relation-contract.js'
import type { Relation } from '../relations/relation.js'
import { assertUnconfined } from '../tenants/confinement.js'
import { around, type Builder, modelOf } from './builder-hooks.js'
import { carried } from './carried-sql.js'
import { primaryNames } from './columns.js'
import { type MappedModel, mappedModels, mappedRelations } from './mapped.js'
import { isScoped } from './scoped-writes.js'

function writtenAtOnce({ definition, connection }: MappedModel, state: QueryState): Statement {
  try {
    return preview(connection, state)
  } catch (cause) {
    if (!(cause instanceof NotReadyError)) throw cause
    cause.ready.catch(() => undefined)
    throw new EspalierError(
      'E_INVALID_QUERY',
      `TypeORM writes its SQL at once, and cannot wait for an async scope of ${definition.name}. ` +
        `Make the scope synchronous, or use the model's own query.`,
      { cause },
    )
  }
}

/** The condition that some columns of TypeORM's query are among those of the rows of one of ours. */
function amongRows(mapped: MappedModel, pairs: [theirs: string, ours: string][], state: QueryState): string {
  const selections = pairs.map(([, column], index) => columnSelection(column, `key_${index}`))
  const isCut = state.limit !== undefined || Boolean(state.offset)
  const rows = carried(writtenAtOnce(mapped, { ...state, selections, orders: isCut ? state.orders : [] }))
  // MySQL lets a write read its own table only through a derived one.
  return `(${pairs.map(([theirs]) => theirs).join(', ')}) IN (SELECT * FROM (${rows}) scoped_rows)`
}

function columnSql(
  { connection: { dialect } }: MappedModel,
  alias: string | undefined,
  column: string,
): string {
  return alias === undefined ? dialect.quote(column) : `${dialect.quote(alias)}.${dialect.quote(column)}`
}

function keyPairs(mapped: MappedModel, alias: string | undefined): [string, string][] {
  return primaryNames(mapped).map((name) => [columnSql(mapped, alias, name), mapped.definition.qualify(name)])
}

/** A model's global scopes and tenant, as a condition on its alias. TypeORM hides soft-deleted rows itself. */
function scopeCondition(mapped: MappedModel | undefined, alias: string | undefined): string | undefined {
  if (!mapped || !isScoped(mapped)) return undefined
  const query = new ModelQuery(mapped.definition, mapped.connection)
  query.trashed = 'with'
  return amongRows(mapped, keyPairs(mapped, alias), query.finalState())
}

function allOf(...conditions: (string | undefined)[]): string {
  const given = conditions.filter(Boolean)
  return given.length > 1 ? given.map((condition) => `(${condition})`).join(' AND ') : (given[0] ?? '')
}

function whereUnderScopes({ expressionMap: map }: Builder, standard: () => string): string {
  // TypeORM reads back the row that it has just written as a plain object.
  if (map.options.includes('create-pojo')) return standard()
  const isSelect = map.queryType === 'select'
  const tables = isSelect ? map.aliases.filter(({ type }) => type === 'from') : [map.mainAlias!]
  const scopes = tables
    .filter(({ hasMetadata, subQuery }) => hasMetadata && !subQuery)
    .flatMap(
      ({ metadata, name }) => scopeCondition(mappedModels.get(metadata), isSelect ? name : undefined) ?? [],
    )
  if (scopes.length === 0) return standard()

  const own = map.extraAppendedAndWhereCondition
  map.extraAppendedAndWhereCondition = allOf(own, ...scopes)
  try {
    return standard()
  } finally {
    map.extraAppendedAndWhereCondition = own
  }
}

/** Takes off what TypeORM has added to a join's condition to hide soft-deleted rows. */
function showingTrashed(condition = '', alias: string, { definition }: MappedModel): string {
  const hiding = `${alias}.${definition.settings.DELETED_AT} IS NULL`
  return condition.endsWith(hiding) ? condition.slice(0, -hiding.length).replace(/ AND $/, '') : condition
}

/** A join's own condition, with the related model's scopes and whatever else its relation asks. */
function joinCondition({
  condition,
  alias,
  parentAlias,
  relation,
  metadata,
}: JoinAttribute): string | undefined {
  const related = metadata && !alias.subQuery ? mappedModels.get(metadata) : undefined
  if (!related) return condition
  const declared = relation && mappedRelations.get(relation)
  if (!declared || declared.isPlain) return allOf(condition, scopeCondition(related, alias.name))

  const { definition, connection } = mappedModels.get(relation.entityMetadata)!
  const query = unboundRelation(definition, connection, declared.name) as Relation<unknown>
  const hidesTrashed = (query.trashed ?? 'without') === 'without'
  const own = hidesTrashed ? condition : showingTrashed(condition, alias.name, related)
  if (hidesTrashed) query.trashed = 'with'
  query.isUnbound = true
  const { parentKey, relatedKey } = query.link
  const parent: [string, string] = [columnSql(related, parentAlias, parentKey), relatedKey]
  return allOf(own, amongRows(related, [parent, ...keyPairs(related, alias.name)], query.finalState()))
}

function joinUnderScopes(_: Builder, standard: (tree: JoinTree) => string, tree: JoinTree): string {
  const join = tree.joinAttribute
  const own = join.condition
  join.condition = joinCondition(join)
  try {
    return standard(tree)
  } finally {
    join.condition = own
  }
}

interface JoinTree {
  joinAttribute: JoinAttribute
}

/** These ways to a relation go by its keys alone. */
function assertPlain(relation: RelationMetadata, method: string): void {
  for (const side of [relation.entityMetadata, relation.inverseEntityMetadata]) {
    const mapped = mappedModels.get(side)
    if (mapped) assertUnconfined(mapped.definition, `TypeORM's ${method}()`, "the model's own relation")
  }
  const declared = mappedRelations.get(relation)
  if (!declared || declared.isPlain) return
  throw new EspalierError(
    'E_INVALID_QUERY',
    `TypeORM's ${method}() would pass over the conditions of ${relation.entityMetadata.name}.${declared.name}. ` +
      `Join the relation, or use the model's own ${declared.name}().`,
  )
}

/** Holds TypeORM's builders to the global scopes of models, and to the conditions of their relations. */
export function scopeBuilders(): void {
  const { QueryBuilder, SelectQueryBuilder: Select, RelationQueryBuilder } = loadTypeOrm()
  type Selecting = SelectQueryBuilder<ObjectLiteral>

  around(QueryBuilder, 'createWhereExpression', whereUnderScopes)
  around(Select, 'createJoinTreeRecursively', joinUnderScopes)
  around<Selecting, [FindManyOptions], unknown>(Select, 'setFindOptions', (builder, standard, options) =>
    standard(modelOf(builder) ? { ...options, relationLoadStrategy: 'join' } : options),
  )
  around<Selecting, unknown[], unknown>(Select, 'loadRelationIdAndMap', (builder, standard, ...args) => {
    standard(...args)
    assertPlain(builder.expressionMap.relationIdAttributes.at(-1)!.relation, 'loadRelationIdAndMap')
    return builder
  })
  for (const method of ['set', 'add', 'remove', 'loadMany']) {
    around<Builder, unknown[], unknown>(RelationQueryBuilder, method, async (builder, standard, ...args) => {
      if (modelOf(builder)) assertPlain(builder.expressionMap.relationMetadata, method)
      return standard(...args)
    })
  }
}
