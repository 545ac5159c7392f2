import type { InsertQueryBuilder, ObjectLiteral } from 'typeorm'
import type { QueryExpressionMap } from 'typeorm/query-builder/QueryExpressionMap.js'
import { modelOf } from './builder-hooks.js'

type Inserting = InsertQueryBuilder<ObjectLiteral>
type OnUpdate = QueryExpressionMap['onUpdate']

/** For an upsert that is to leave unchanged rows alone: the columns that tell whether a row has changed. */
const comparedColumns = new WeakMap<OnUpdate, string[]>()

/** An upsert's settings, with the model's `updated_at` among the columns that it overwrites. */
export function withStamp(builder: Inserting, onUpdate: OnUpdate): OnUpdate {
  const { alias, expressionMap } = builder
  const stamp = expressionMap.mainAlias!.metadata.updateDateColumn?.databaseName
  const overwrite = Array.isArray(onUpdate?.overwrite) ? onUpdate.overwrite : []
  if (!stamp || overwrite.length === 0 || overwrite.includes(stamp)) return onUpdate

  // MySQL assigns in order, so only the first assignment sees the row as it was.
  const stamped = { ...onUpdate, overwrite: [stamp, ...overwrite] }
  if (!onUpdate.skipUpdateIfNoValuesChanged) return stamped

  // TypeORM would compare the stamp too, which always differs.
  stamped.skipUpdateIfNoValuesChanged = false
  const { dialect } = modelOf(builder)!.connection
  if (dialect.grammar.differs) {
    comparedColumns.set(stamped, overwrite)
    return stamped
  }
  const table = alias
    .split('.')
    .map((part) => dialect.quote(part))
    .join('.')
  const changes = overwrite
    .map((name) => dialect.quote(name))
    .map((name) => `${table}.${name} IS DISTINCT FROM EXCLUDED.${name}`)
  stamped.overwriteCondition = [
    ...(onUpdate.overwriteCondition ?? []),
    { type: 'and', condition: `(${changes.join(' OR ')})` },
  ]
  return stamped
}

/** Where TypeORM gives an upsert no condition, the stamp's own assignment has to ask whether the row changes. */
export function stampOnlyChanges(builder: Inserting, standard: () => string): string {
  const { onUpdate } = builder.expressionMap
  const compared = comparedColumns.get(onUpdate)
  if (!compared) return standard()

  const { dialect } = modelOf(builder)!.connection
  const { grammar } = dialect
  const stamp = dialect.quote(onUpdate.overwrite![0]!)
  const changes = compared
    .map((name) => dialect.quote(name))
    .map((name) => grammar.differs!(name, grammar.incoming(name)))
  return standard().replace(
    /( DO UPDATE SET | ON DUPLICATE KEY UPDATE )[^,]+/,
    (_, opening: string) =>
      `${opening}${stamp} = CASE WHEN ${changes.join(' OR ')} THEN ${grammar.incoming(stamp)} ELSE ${stamp} END`,
  )
}
