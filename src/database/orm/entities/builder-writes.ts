import type { EntityMetadata, InsertQueryBuilder, InsertResult, ObjectLiteral, QueryBuilder } from 'typeorm'
import { interceptors } from '../../connection/interception.js'
import { RunnerRoute } from '../../connection/runner-route.js'
import type { Row } from '../../dialects/pool.js'
import { loadTypeOrm } from '../../dialects/typeorm.js'
import type { BaseModel } from '../model/base-model.js'
import { isModel } from '../model/instance.js'
import { prepareRows } from '../model/rows.js'
import { NEXT_VERSION } from '../model/versions.js'
import { assertStaysWithTenant, assertUnconfined } from '../tenants/confinement.js'
import { around, modelOf } from './builder-hooks.js'
import { markInserted } from './instances.js'
import type { MappedModel } from './mapped.js'
import { isScoped, upsertUnderScopes } from './scoped-writes.js'
import { stampOnlyChanges, withStamp } from './upsert-stamp.js'

type Writing = QueryBuilder<ObjectLiteral>
type Inserting = InsertQueryBuilder<ObjectLiteral>

function nextVersionSql(builder: Writing, column: string): string {
  return `COALESCE(${builder.escape(column)}, 0) + 1`
}

/** A copy of the values to write, with the model's timestamps and key, and hashed where a cast says so. */
async function prepared(
  builder: Writing,
  mapped: MappedModel,
  given: ObjectLiteral,
  isInsert: boolean,
): Promise<Row> {
  const values: Row = {}
  const sql: Row = {}
  for (const column of builder.expressionMap.mainAlias!.metadata.columns) {
    const value: unknown = column.getEntityValue(given)
    if (typeof value === 'function') sql[column.propertyName] = value
    else if (value !== undefined) values[column.propertyName] = value
  }
  assertStaysWithTenant(mapped.definition, sql)
  // The table may have to be read, and the builder's runner may be holding the only connection.
  const runner = Reflect.get(builder, 'queryRunner') as Parameters<typeof RunnerRoute.of>[0] | undefined
  const prepare = () => prepareRows(mapped.definition, mapped.connection, [values], isInsert)
  const [row] = await (runner ? RunnerRoute.of(runner).within(prepare) : prepare())
  const version = mapped.definition.versionColumn
  if (version && row![version] === NEXT_VERSION) sql[version] = () => nextVersionSql(builder, version)
  return { ...(isModel(given) ? {} : given), ...row, ...sql }
}

/** With no RETURNING, TypeORM works out each row's key from the last one inserted, which holds only for new, numbered rows. */
function canReadBack(builder: Inserting, metadata: EntityMetadata, rows: Row[]): boolean {
  const { onUpdate, onIgnore } = builder.expressionMap
  if (onIgnore) return false
  // TypeORM pairs the returned rows with the given ones by position, and a skipped row returns nothing.
  if (onUpdate?.skipUpdateIfNoValuesChanged && rows.length > 1) return false
  if (builder.dataSource.driver.isReturningSqlSupported('insert')) return true
  return !onUpdate && (rows.length === 1 || !rows.some((row) => metadata.hasId(row)))
}

/** Gives the caller's objects what the insert filled in. */
function report(given: ObjectLiteral[], rows: Row[], metadata: EntityMetadata, isInserted: boolean): void {
  for (const [index, entity] of given.entries()) {
    for (const column of metadata.columns) {
      const value = rows[index]![column.propertyName]
      if (value === undefined || column.getEntityValue(entity) !== undefined) continue
      if (isModel(entity)) entity.$store.set(column.propertyName, value)
      else entity[column.propertyName] = value
    }
    if (isInserted && isModel(entity) && metadata.hasId(entity)) markInserted(entity as BaseModel)
  }
}

async function insertModels(builder: Inserting, mapped: MappedModel, execute: () => Promise<InsertResult>) {
  const { expressionMap: map } = builder
  const { metadata } = map.mainAlias!
  const { valuesSet, insertColumns, updateEntity, onUpdate, onIgnore } = map
  const given = [valuesSet!].flat() as ObjectLiteral[]
  const rows: Row[] = []
  for (const entity of given) rows.push(await prepared(builder, mapped, entity, true))

  // Left to itself, TypeORM drops a key that is given for a numbered column.
  const names = metadata.columns.filter(({ isInsert }) => isInsert).map(({ propertyName }) => propertyName)
  const added = names.filter((name) => rows[0]?.[name] !== undefined && given[0]![name] === undefined)
  Object.assign(map, {
    valuesSet: rows,
    insertColumns: insertColumns.length > 0 ? [...insertColumns, ...added] : names,
    updateEntity: updateEntity && canReadBack(builder, metadata, rows),
    onUpdate: withStamp(builder, onUpdate),
  })
  try {
    const result = await execute()
    if (!updateEntity) return result
    const isInserted = !onUpdate && !onIgnore
    if (isInserted && !map.updateEntity) result.identifiers = rows.map((row) => metadata.getEntityIdMap(row)!)
    for (const [index, values] of result.generatedMaps.entries())
      Object.assign(values, result.identifiers[index])
    const wasSkipped = Array.isArray(result.raw) && result.raw.length === 0
    if (isInserted || (map.updateEntity && !wasSkipped)) report(given, rows, metadata, isInserted)
    return result
  } finally {
    Object.assign(map, { valuesSet, insertColumns, updateEntity, onUpdate })
  }
}

async function insert(builder: Inserting, execute: () => Promise<InsertResult>): Promise<InsertResult> {
  // A dry run makes no row to read back.
  if (interceptors.getStore()) builder.updateEntity(false)
  const mapped = modelOf(builder)
  const { valuesSet, insertFromSelect, onUpdate, onIgnore } = builder.expressionMap
  const isGuarded = mapped && (isScoped(mapped) || mapped.definition.versionColumn !== undefined)
  if (isGuarded && onUpdate && !onIgnore) return upsertUnderScopes(builder, mapped)
  if (mapped && (insertFromSelect || !valuesSet))
    assertUnconfined(mapped.definition, 'An insert without a list of values', 'values()')
  return mapped && valuesSet && !insertFromSelect ? insertModels(builder, mapped, execute) : execute()
}

async function update(builder: Writing, execute: () => Promise<unknown>): Promise<unknown> {
  const mapped = modelOf(builder)
  const { valuesSet } = builder.expressionMap
  if (!mapped || !valuesSet) return execute()
  builder.expressionMap.valuesSet = await prepared(builder, mapped, valuesSet, false)
  return execute().finally(() => (builder.expressionMap.valuesSet = valuesSet))
}

/** TypeORM writes CURRENT_TIMESTAMP, which knows nothing of a model's date format, or of fractions of a second. */
function softDeleteSql(builder: Writing, standard: () => string): string {
  let sql = standard()
  const mapped = modelOf(builder)
  if (!mapped) return sql
  const version = mapped.definition.versionColumn
  if (version)
    sql = sql.replace(
      ' SET ',
      () => ` SET ${builder.escape(version)} = ${nextVersionSql(builder, version)}, `,
    )
  const { deleteDateColumn, updateDateColumn } = builder.expressionMap.mainAlias!.metadata
  const now = new Date()
  for (const [index, column] of [deleteDateColumn, updateDateColumn].entries()) {
    if (!column) continue
    const name = builder.escape(column.databaseName)
    builder.setParameter(
      `espalier_now_${index}`,
      builder.dataSource.driver.preparePersistentValue(now, column),
    )
    sql = sql.replace(`${name} = CURRENT_TIMESTAMP`, () => `${name} = :espalier_now_${index}`)
  }
  return sql
}

/** Has TypeORM's builders write a model's rows as the model's own query would. */
export function prepareBuilderWrites(): void {
  const { InsertQueryBuilder: Insert, UpdateQueryBuilder } = loadTypeOrm()
  const { SoftDeleteQueryBuilder } = loadTypeOrm<{ SoftDeleteQueryBuilder: { prototype: Writing } }>(
    'typeorm/query-builder/SoftDeleteQueryBuilder.js',
  )
  around(Insert, 'execute', insert)
  around(Insert, 'createInsertExpression', stampOnlyChanges)
  around(UpdateQueryBuilder, 'execute', update)
  around(SoftDeleteQueryBuilder, 'createUpdateExpression', softDeleteSql)
}
