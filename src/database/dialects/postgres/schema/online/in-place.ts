import type { Session } from '../../../schema/inspector.js'
import { type OnlineStep, type Refusal, stepOf, temporaryName } from '../../../schema/online.js'
import { present } from '../../../schema/schema-dialect.js'
import { type ChangeOf, type Column, leadsWith } from '../../../schema/structure.js'
import { shapeOf } from '../../../type-shape.js'
import { compileChange } from '../changes.js'
import { dependentsOf } from './dependents.js'
import type { TableSql } from './table-sql.js'

const VOLATILE = `SELECT 1 FROM pg_proc WHERE provolatile = 'v' AND proname IN (SELECT json_array_elements_text(?::json))`
const CHECKED_DOMAIN = `SELECT 1 FROM pg_type t WHERE t.oid = to_regtype(?) AND typtype = 'd'
  AND (typnotnull OR EXISTS (SELECT FROM pg_constraint WHERE contypid = t.oid))`

/** Why adding a column gives each row a value of its own, which PostgreSQL writes under a lock. */
export async function whyRewritten(column: Column, session: Session): Promise<string | undefined> {
  if (column.autoIncrement || column.identity) return 'it numbers the rows'
  if (column.generated) return 'it is stored from an expression'
  const calls = [...(column.default ?? '').replace(/'[^']*'/g, '').matchAll(/(\w+)"?\s*\(/g)]
  const names = JSON.stringify(calls.map(([, name]) => name!.toLowerCase()))
  if (calls.length > 0 && (await session.select(VOLATILE, [names])).length > 0)
    return 'its default differs for each row'
  const mayBeDomain = shapeOf(column.type).family === 'other'
  if (mayBeDomain && (await session.select(CHECKED_DOMAIN, [column.type])).length > 0)
    return 'its domain has a constraint'
  return undefined
}

export async function addColumn(
  change: ChangeOf<'addColumn'>,
  sql: TableSql,
  session: Session,
): Promise<OnlineStep | Refusal> {
  const { dialect, table } = sql
  const { column } = change
  const reason = await whyRewritten(column, session)
  if (reason) {
    return {
      refusal: `PostgreSQL rewrites the table to add it, because ${reason}. Add a plain nullable column, and fill it in batches.`,
    }
  }
  const add = compileChange({ ...change, column: { ...column, check: undefined } }, table, dialect)
  if (!column.check) return stepOf({ commit: add })

  const check = dialect.checkSql(column)!
  // Every old row takes the default. Once the column is there, it would be too late to find that it fails.
  const badDefault = `SELECT FROM (SELECT (${column.default ?? 'NULL'})::${column.type} AS ${dialect.quote(column.name)}) AS sample
    WHERE NOT ${check.replace('CHECK ', '')} AND EXISTS (SELECT FROM ${sql.name})`
  return stepOf({
    prepare: column.default
      ? [{ sql: dialect.failIfFound(badDefault, `the default of ${column.name} is not among its values`) }]
      : [],
    commit: [...add, sql.addUnchecked(column.check, check)],
    finish: [sql.validate(column.check)],
  })
}

/** Whether the new type only lifts a limit, so that PostgreSQL keeps the rows as they are. */
function liftsLimit(from: Column, to: Column): boolean {
  const [old, next] = [shapeOf(from.type), shapeOf(to.type)]
  const isNoShorter = next.size === undefined || (old.size !== undefined && next.size >= old.size)
  if ([old, next].some(({ family }) => family === 'other') || !isNoShorter) return false
  if ([old, next].every(({ base }) => base === 'character varying' || base === 'text')) return true
  if (old.base !== next.base) return false
  if (old.family === 'decimal') return next.size === undefined || (old.scale ?? 0) === (next.scale ?? 0)
  return old.family === 'dateTime' || old.family === 'time'
}

/** Whether ALTER COLUMN leaves the rows and the indexes unread. */
export async function keepsStorage(
  { from, to }: ChangeOf<'changeColumn'>,
  sql: TableSql,
  session: Session,
): Promise<boolean> {
  if (from.type === to.type && from.collation === to.collation) return true
  if (from.type !== to.type && !liftsLimit(from, to)) return false
  const isIndexed = sql.table.indexes.some(({ columns }) => columns.includes(from.name))
  if (from.collation !== to.collation && isIndexed) return false
  const { checks, indexes } = await dependentsOf(sql.name, from.name, session)
  return checks.every(({ name }) => name === from.check) && !indexes.some(({ isComputed }) => isComputed)
}

/** A passing check proves the new rules first, while writes go on. PostgreSQL then sets NOT NULL on its word. */
export function changeInPlace(change: ChangeOf<'changeColumn'>, sql: TableSql): OnlineStep | Refusal {
  const { dialect, table } = sql
  const { from, to } = change
  if (to.identity && !from.identity && !table.indexes.some((index) => leadsWith(index, [to.name])))
    return { refusal: 'Its highest value would be sought under a lock. Index the column first.' }

  const column = dialect.quote(to.name)
  const becomesRequired = from.nullable && !to.nullable
  const newCheck =
    to.check && (from.type !== to.type || dialect.checkSql(from) !== dialect.checkSql(to))
      ? { name: to.check, sql: dialect.checkSql(to)! }
      : undefined
  const rules = present(becomesRequired && `${column} IS NOT NULL`, newCheck?.sql.replace('CHECK ', ''))
  if (rules.length === 0) return stepOf({ commit: compileChange(change, table, dialect) })

  const proof = temporaryName('check', table.name, to.name)
  const rest = { ...change, from: { ...from, nullable: false }, to: { ...to, check: undefined } }
  return stepOf({
    prepare: [{ sql: [sql.addUnchecked(proof, `CHECK (${rules.join(' AND ')})`)] }, sql.validate(proof)],
    commit: present(
      becomesRequired && sql.alter(`ALTER COLUMN ${column} SET NOT NULL`),
      sql.dropConstraint(proof),
      ...compileChange(becomesRequired ? rest : { ...rest, from }, table, dialect),
      newCheck && sql.addUnchecked(newCheck.name, newCheck.sql),
    ),
    finish: newCheck ? [sql.validate(newCheck.name)] : [],
    clear: [sql.clearConstraint(proof)],
  })
}
