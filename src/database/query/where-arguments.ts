import { isPlainObject } from '../../support/types.js'
import { Expression } from '../dialects/expression.js'
import { checkList, checkName, checkOperator, invalidQuery, type Operator } from './arguments.js'
import type { Fragment } from './compiler.js'
import * as conditions from './conditions.js'
import { and, type Condition, isLimited, type QueryState } from './query-state.js'
import type { Subquery } from './query-types.js'
import { derived, subquerySql } from './select-sql.js'

/** The query that is being given a condition, which runs the callbacks among the arguments. */
interface Owner {
  stateOf(query: Subquery<unknown>): QueryState
  conditionsOf(group: (query: unknown) => unknown): Condition[]
}

export function isSubquery(value: unknown): value is Subquery<unknown> {
  if (typeof value !== 'object') return typeof value === 'function'
  return value !== null && 'finalState' in value && typeof value.finalState === 'function'
}

export function operatorAndValue(comparison: readonly unknown[]): [Operator, unknown] {
  return comparison.length < 2 ? ['=', comparison[0]] : [checkOperator(comparison[0]), comparison[1]]
}

/** A comparison with a value or a subquery, given as `[value]` or `[operator, value]`. */
export function compared(
  owner: Owner,
  subject: conditions.Subject,
  comparison: readonly unknown[],
): Fragment {
  const [operator, value] = operatorAndValue(comparison)
  if (!isSubquery(value)) return conditions.comparison(subject, operator, value)
  return conditions.compareTo(subject, operator, subquerySql(owner.stateOf(value)))
}

/** The condition that the arguments of `where()` stand for, in any of their forms. */
export function conditionOf(owner: Owner, [first, ...comparison]: readonly unknown[]): Fragment {
  if (isSubquery(first) && comparison.length) {
    const sql = subquerySql(owner.stateOf(first))
    return compared(owner, (compiler) => ({ name: 'subquery', sql: () => sql(compiler) }), comparison)
  }
  if (comparison.length || typeof first === 'string') return compared(owner, checkName(first), comparison)
  if (first instanceof Expression) return conditions.rawCondition(first.sql, first.bindings)
  return conditions.group(grouped(owner, first))
}

function grouped(owner: Owner, group: unknown): Condition[] {
  if (typeof group === 'function') return owner.conditionsOf(group as (query: unknown) => unknown)
  const list: unknown = isPlainObject(group) ? Object.entries(group) : group
  if (Array.isArray(list) && list.every(Array.isArray))
    return list.length ? list.map((each) => and(conditionOf(owner, each))) : [and(conditions.EMPTY_FILTER)]
  throw invalidQuery('where() takes a column and a value, an object of them, or a callback.')
}

export function anyOf(owner: Owner, columns: conditions.ColumnName[], comparison: unknown[]): Fragment {
  const each = columns.map((column) => ({ or: true, sql: compared(owner, checkName(column), comparison) }))
  return each.length ? conditions.group(each) : (compiler) => compiler.noRows()
}

export function allOf(owner: Owner, columns: conditions.ColumnName[], comparison: unknown[]): Fragment {
  return conditions.group(columns.map((column) => and(compared(owner, checkName(column), comparison))))
}

/** Whether a column's value is in a list, or among the rows of a subquery. */
export function within(owner: Owner, column: conditions.ColumnName, values: unknown): Fragment {
  if (!isSubquery(values)) return conditions.among(column, checkList(column, values))
  const state = owner.stateOf(values)
  // MySQL takes no LIMIT directly inside IN.
  const sql = subquerySql(isLimited(state) ? derived(state, 'limited') : state)
  return (compiler) => `${compiler.operand(column)} in ${sql(compiler)}`
}
