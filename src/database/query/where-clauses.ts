import { isPlainObject } from '../../support/types.js'
import { Expression } from '../dialects/expression.js'
import { checkList, checkName, checkOperator, invalidQuery, type Operator } from './arguments.js'
import type { Fragment } from './compiler.js'
import * as conditions from './conditions.js'
import { and, BLANK, type Condition, type QueryState } from './query-state.js'
import type { ColumnOf, Comparison, Matching, Typed } from './query-types.js'
import { derived, subquerySql } from './select-sql.js'

/** Another query, or a callback that builds one. */
export type Subquery<Sub> = Typed | ((query: Sub) => unknown)

export type WhereArguments<Query extends Typed> =
  | [group: ((query: Query) => unknown) | Matching<Query> | [ColumnOf<Query>, ...Comparison][]]
  | [column: ColumnOf<Query>, value: unknown]
  | [column: ColumnOf<Query>, operator: Operator, value: unknown]

export function operatorAndValue(comparison: readonly unknown[]): [Operator, unknown] {
  return comparison.length < 2 ? ['=', comparison[0]] : [checkOperator(comparison[0]), comparison[1]]
}

/** The core of the `where` family. Each method adds exactly one condition. */
export abstract class WhereClauses<Result, Columns, Sub> implements Typed<Result, Columns> {
  /** For the compiler only. */
  declare readonly $types: { result: Result; columns: Columns }
  /** @internal */
  state: QueryState = BLANK

  /** A copy that changes apart from this one. */
  abstract clone(): this

  /** @internal */
  protected abstract newSubquery(): Sub

  /** @internal The state as it runs, with whatever a subclass adds to what the caller asked for. */
  finalState(): QueryState {
    return this.state
  }

  /** @internal */
  change(changes: Partial<QueryState>): this {
    this.state = { ...this.state, ...changes }
    return this
  }

  /** @internal */
  addCondition(sql: Fragment): this {
    return this.change({ wheres: [...this.state.wheres, and(sql)] })
  }

  /** @internal */
  stateOf(query: Subquery<Sub>): QueryState {
    const built: unknown = typeof query === 'function' ? this.newSubquery() : query
    if (typeof query === 'function') query(built as Sub)
    if (built instanceof WhereClauses) return built.finalState()
    throw invalidQuery('A subquery is another query, or a callback that builds one.')
  }

  /** @internal */
  compare(subject: conditions.Subject, comparison: readonly unknown[]): Fragment {
    const [operator, value] = operatorAndValue(comparison)
    if (!isSubquery(value)) return conditions.comparison(subject, operator, value)
    return conditions.compareTo(subject, operator, subquerySql(this.stateOf(value)))
  }

  where(...args: WhereArguments<this>): this {
    return this.addCondition(this.#condition(args))
  }

  whereNot(...args: WhereArguments<this>): this {
    return this.addCondition(conditions.not(this.#condition(args)))
  }

  whereNull(column: ColumnOf<this>): this {
    return this.addCondition(conditions.isNull(checkName(column)))
  }

  whereNotNull(column: ColumnOf<this>): this {
    return this.addCondition(conditions.isNull(checkName(column), false))
  }

  whereIn(column: ColumnOf<this>, values: readonly unknown[] | ReadonlySet<unknown> | Subquery<Sub>): this {
    return this.addCondition(this.#among(checkName(column), values))
  }

  whereNotIn(
    column: ColumnOf<this>,
    values: readonly unknown[] | ReadonlySet<unknown> | Subquery<Sub>,
  ): this {
    return this.addCondition(conditions.not(this.#among(checkName(column), values)))
  }

  whereBetween(column: ColumnOf<this>, bounds: readonly unknown[]): this {
    return this.addCondition(conditions.between(checkName(column), bounds))
  }

  whereNotBetween(column: ColumnOf<this>, bounds: readonly unknown[]): this {
    return this.addCondition(conditions.not(conditions.between(checkName(column), bounds)))
  }

  whereColumn(column: ColumnOf<this>, ...other: Comparison<ColumnOf<this>>): this {
    const [operator, second] = operatorAndValue(other)
    return this.addCondition(conditions.sameColumns(column, second as string, operator))
  }

  whereExists(query: Subquery<Sub>): this {
    const sql = subquerySql(this.stateOf(query))
    return this.addCondition((compiler) => `exists ${sql(compiler)}`)
  }

  whereNotExists(query: Subquery<Sub>): this {
    const sql = subquerySql(this.stateOf(query))
    return this.addCondition((compiler) => `not exists ${sql(compiler)}`)
  }

  whereRaw(sql: string, bindings?: readonly unknown[]): this {
    return this.addCondition(conditions.rawCondition(sql, bindings))
  }

  /** Matches when any of the columns does. */
  whereAny(columns: ColumnOf<this>[], ...comparison: Comparison): this {
    return this.addCondition(this.#any(columns, comparison))
  }

  whereNone(columns: ColumnOf<this>[], ...comparison: Comparison): this {
    return this.addCondition(conditions.not(this.#any(columns, comparison)))
  }

  /** Matches when all of the columns do. */
  whereAll(columns: ColumnOf<this>[], ...comparison: Comparison): this {
    return this.addCondition(
      conditions.group(columns.map((column) => and(this.compare(checkName(column), comparison)))),
    )
  }

  /** Applies the first callback when the value is truthy, and the second when it is not. */
  when<T>(
    value: T,
    apply: (query: this, value: NonNullable<T>) => unknown,
    otherwise?: (query: this) => unknown,
  ): this {
    if (value) apply(this, value)
    else otherwise?.(this)
    return this
  }

  unless(value: unknown, apply: (query: this) => unknown, otherwise?: (query: this) => unknown): this {
    return this.when(!value, apply, otherwise)
  }

  tap(apply: (query: this) => unknown): this {
    return this.when(true, apply)
  }

  #any(columns: conditions.ColumnName[], comparison: Comparison): Fragment {
    const each = columns.map((column) => ({ or: true, sql: this.compare(checkName(column), comparison) }))
    return each.length ? conditions.group(each) : () => '0 = 1'
  }

  #condition([first, ...comparison]: readonly unknown[]): Fragment {
    if (isSubquery(first) && comparison.length) {
      const sql = subquerySql(this.stateOf(first))
      return this.compare((compiler) => ({ name: 'subquery', sql: () => sql(compiler) }), comparison)
    }
    if (comparison.length || typeof first === 'string') return this.compare(checkName(first), comparison)
    if (first instanceof Expression) return conditions.rawCondition(first.sql, first.bindings)
    return conditions.group(this.#grouped(first))
  }

  #grouped(group: unknown): Condition[] {
    if (typeof group === 'function') {
      const nested = this.clone().change({ wheres: [] })
      ;(group as (query: this) => unknown)(nested)
      return nested.state.wheres
    }
    const list: unknown = isPlainObject(group) ? Object.entries(group) : group
    if (Array.isArray(list) && list.every(Array.isArray))
      return list.map((each) => and(this.#condition(each)))
    throw invalidQuery('where() takes a column and a value, an object of them, or a callback.')
  }

  #among(column: conditions.ColumnName, values: unknown): Fragment {
    if (!isSubquery(values)) return conditions.among(column, checkList(column, values))
    const state = this.stateOf(values)
    // MySQL takes no LIMIT directly inside IN.
    const sql = subquerySql(state.limit === undefined && !state.offset ? state : derived(state, 'limited'))
    return (compiler) => `${compiler.operand(column)} in ${sql(compiler)}`
  }
}

export function isSubquery(value: unknown): value is Subquery<unknown> {
  return typeof value === 'function' || value instanceof WhereClauses
}
