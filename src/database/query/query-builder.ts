import { collect, type Collection } from '../../support/collection.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Awaitable } from '../../support/types.js'
import type { Connection } from '../connection/connection.js'
import { Expression } from '../dialects/expression.js'
import type { Lock } from '../dialects/grammar.js'
import type { Row } from '../dialects/pool.js'
import { bareRows, fetchAggregate } from './aggregates.js'
import {
  checkCount,
  checkDirection,
  checkName,
  type Direction,
  invalidQuery,
  type Operator,
} from './arguments.js'
import { givenEntries, Step } from './assignments.js'
import { assertFinished } from './callbacks.js'
import { assertNarrowed, deleteSql, updateSql } from './change-sql.js'
import type { Fragment, Selection, Source } from './compiler.js'
import {
  between,
  bracketed,
  type ColumnName,
  comparison as comparisonOf,
  EMPTY_FILTER,
  isNull,
  like,
  not,
  rawCondition,
  sameColumns,
  type Subject,
} from './conditions.js'
import { datePart } from './date-parts.js'
import { narrowed } from './derived-table.js'
import { fetchRows, preview } from './execution.js'
import { insertOrIgnore } from './insert-or-ignore.js'
import { fullText, type FullTextOptions } from './full-text.js'
import { jsonContains, jsonHasKey, jsonLength } from './json-conditions.js'
import { addOrForms } from './or-forms.js'
import type { CursorPaginator, Paginator, SimplePaginator } from './paginator.js'
import {
  batchesOf,
  type CursorOptions,
  cursorPage,
  numberedPage,
  type PageOptions,
  simplePage,
} from './paging.js'
import { fetchColumns } from './plucking.js'
import { and, atMost, BLANK, type Condition, type Join, type Order, type QueryState } from './query-state.js'
import type {
  Among,
  Changes,
  ColumnOf,
  Comparable,
  Comparison,
  LikeOptions,
  LockOptions,
  OneOrMany,
  OwnColumn,
  ResultOf,
  Selectable,
  Selecting,
  Subquery,
  Total,
  Typed,
  ValueAt,
  Values,
  WhereArguments,
  WhereEqual,
  WhereGroup,
} from './query-types.js'
import { subquerySelection, subquerySource, subquerySql, tableSource } from './select-sql.js'
import { afterDistinct, type Aggregate, columnSelection, selectionsOf } from './selections.js'
import { equalsStored } from './stored-equality.js'
import { upsert } from './upsert.js'
import {
  allOf,
  anyOf,
  compared,
  conditionOf,
  isSubquery,
  operatorAndValue,
  within,
} from './where-arguments.js'
import * as writes from './writes.js'

type Amount = number | bigint | string
type JoinOn = [conditions: (join: JoinConditions) => unknown] | [column: string, ...other: Comparison<string>]

const listOf = <T>(given: OneOrMany<T>) => (Array.isArray(given) ? given : [given]) as T[]

function raw(sql: string, bindings?: readonly unknown[]): Fragment {
  return (compiler) => compiler.raw(new Expression(sql, bindings))
}

/** A query on one table. Its values are always bound, and its names always quoted. */
export class QueryBuilder<Result = Row, Columns = Result> implements Typed<Result, Columns> {
  /** For the compiler only. */
  declare readonly $types: { result: Result; columns: Columns }
  /** @internal */
  state: QueryState = BLANK
  /** @internal */
  readonly connection: Connection

  static {
    const methods = Object.getOwnPropertyNames(this.prototype)
    addOrForms(
      this.prototype,
      methods.filter((name) => name.startsWith('where')),
    )
  }

  constructor(connection: Connection) {
    this.connection = connection
  }

  /** A copy that changes apart from this one. */
  clone(): this {
    return new QueryBuilder(this.connection).change(this.state) as unknown as this
  }

  /**
   * Applies the first callback when the value is truthy, and the second when it is not.
   * @example
   * query.when(search, (query, text) => query.whereLike('title', `%${text}%`))
   */
  when<T>(
    value: T,
    apply: (query: this, value: NonNullable<T>) => unknown,
    otherwise?: (query: this) => unknown,
  ): this {
    assertFinished(value ? apply(this, value) : otherwise?.(this))
    return this
  }

  /** Applies the first callback when the value is falsy, and the second when it is truthy. */
  unless(value: unknown, apply: (query: this) => unknown, otherwise?: (query: this) => unknown): this {
    return this.when(!value, apply, otherwise)
  }

  /** Hands the query to a callback that adds clauses to it. */
  tap(apply: (query: this) => unknown): this {
    return this.when(true, apply)
  }

  // Conditions. Each `where` method adds exactly one. Its `orWhere` twin and its use in a join follow from that,
  // and the `declare` line under it gives the twin its type.

  /**
   * Adds a condition: a comparison, an object of equalities, or a callback for a bracketed group.
   * @example
   * query.where('status', 'live').where('votes', '>', 10)
   * query.where({ status: 'live', user_id: 7 })
   * query.where((group) => group.where('pinned', true).orWhere('votes', '>', 100))
   */
  where(group: WhereGroup<this, Typed<Result, Columns>>): this
  where<Column extends ColumnOf<this>, Sign extends Operator>(
    column: Column,
    operator: Sign,
    value: Comparable<Typed<Result, Columns>, Column, Sign>,
  ): this
  where<Column extends ColumnOf<this>>(...args: WhereEqual<this, Typed<Result, Columns>, Column>): this
  where(...args: WhereArguments<this>): this {
    return this.addCondition(conditionOf(this, args))
  }
  declare orWhere: this['where']

  /**
   * Leaves out the rows that match. It takes what `where` takes.
   * @example
   * query.whereNot('status', 'draft')
   */
  whereNot(group: WhereGroup<this, Typed<Result, Columns>>): this
  whereNot<Column extends ColumnOf<this>, Sign extends Operator>(
    column: Column,
    operator: Sign,
    value: Comparable<Typed<Result, Columns>, Column, Sign>,
  ): this
  whereNot<Column extends ColumnOf<this>>(...args: WhereEqual<this, Typed<Result, Columns>, Column>): this
  whereNot(...args: WhereArguments<this>): this {
    return this.addCondition(not(conditionOf(this, args)))
  }
  declare orWhereNot: this['whereNot']

  /**
   * Matches rows that have no value in the column.
   * @example
   * query.whereNull('published_at')
   */
  whereNull(column: ColumnOf<this>): this {
    return this.addCondition(isNull(checkName(column)))
  }
  declare orWhereNull: this['whereNull']

  /**
   * Matches rows that have a value in the column.
   * @example
   * query.whereNotNull('published_at')
   */
  whereNotNull(column: ColumnOf<this>): this {
    return this.addCondition(isNull(checkName(column), false))
  }
  declare orWhereNotNull: this['whereNotNull']

  /**
   * Matches any value of a list or a subquery. An empty list matches nothing.
   * @example
   * query.whereIn('status', ['draft', 'live'])
   * query.whereIn('user_id', DB.table('admins').select('user_id'))
   */
  whereIn<Column extends ColumnOf<this>>(
    column: Column,
    values: Among<Typed<Result, Columns>, Column, QueryBuilder>,
  ): this {
    return this.addCondition(within(this, checkName(column), values))
  }
  declare orWhereIn: this['whereIn']

  /**
   * Leaves out the rows that have any value of a list or a subquery.
   * @example
   * query.whereNotIn('status', ['spam', 'draft'])
   */
  whereNotIn<Column extends ColumnOf<this>>(
    column: Column,
    values: Among<Typed<Result, Columns>, Column, QueryBuilder>,
  ): this {
    return this.addCondition(not(within(this, checkName(column), values)))
  }
  declare orWhereNotIn: this['whereNotIn']

  /**
   * Matches a range, with both of its ends.
   * @example
   * query.whereBetween('votes', [10, 100])
   */
  whereBetween<Column extends ColumnOf<this>>(
    column: Column,
    bounds: readonly Comparable<Typed<Result, Columns>, Column>[],
  ): this {
    return this.addCondition(between(checkName(column), bounds))
  }
  declare orWhereBetween: this['whereBetween']

  /** Matches values outside a range. */
  whereNotBetween<Column extends ColumnOf<this>>(
    column: Column,
    bounds: readonly Comparable<Typed<Result, Columns>, Column>[],
  ): this {
    return this.addCondition(not(between(checkName(column), bounds)))
  }
  declare orWhereNotBetween: this['whereNotBetween']

  /**
   * Compares two columns.
   * @example
   * query.whereColumn('updated_at', '>', 'created_at')
   */
  whereColumn(column: ColumnOf<this>, ...other: Comparison<ColumnOf<this>>): this {
    const [operator, second] = operatorAndValue(other)
    return this.addCondition(sameColumns(column, second as string, operator))
  }
  declare orWhereColumn: this['whereColumn']

  /**
   * Matches when a subquery has a row.
   * @example
   * query.whereExists((posts) => posts.from('posts').whereColumn('posts.user_id', 'users.id'))
   */
  whereExists(query: Subquery<QueryBuilder>): this {
    const sql = subquerySql(this.stateOf(query))
    return this.addCondition((compiler) => `exists ${sql(compiler)}`)
  }
  declare orWhereExists: this['whereExists']

  /** Matches when a subquery has no row. */
  whereNotExists(query: Subquery<QueryBuilder>): this {
    const sql = subquerySql(this.stateOf(query))
    return this.addCondition((compiler) => `not exists ${sql(compiler)}`)
  }
  declare orWhereNotExists: this['whereNotExists']

  /**
   * Adds SQL as a condition, in brackets. Pass values as bindings, never inside the text.
   * @example
   * query.whereRaw('price * quantity > ?', [100])
   */
  whereRaw(sql: string, bindings?: readonly unknown[]): this {
    return this.addCondition(rawCondition(sql, bindings))
  }
  declare orWhereRaw: this['whereRaw']

  /**
   * Matches when any of the columns does.
   * @example
   * query.whereAny(['name', 'email'], 'like', 'ada%')
   */
  whereAny(columns: ColumnOf<this>[], ...comparison: Comparison): this {
    return this.addCondition(anyOf(this, columns, comparison))
  }
  declare orWhereAny: this['whereAny']

  /** Matches when none of the columns does. */
  whereNone(columns: ColumnOf<this>[], ...comparison: Comparison): this {
    return this.addCondition(not(anyOf(this, columns, comparison)))
  }
  declare orWhereNone: this['whereNone']

  /** Matches when all of the columns do. */
  whereAll(columns: ColumnOf<this>[], ...comparison: Comparison): this {
    return this.addCondition(allOf(this, columns, comparison))
  }
  declare orWhereAll: this['whereAll']

  /**
   * Matches a pattern, where `%` is any text and `_` any character. It ignores case unless told not to.
   * @example
   * query.whereLike('name', 'ada%')
   */
  whereLike(column: ColumnOf<this>, pattern: string, options?: LikeOptions): this {
    return this.addCondition(like(checkName(column), pattern, options?.caseSensitive))
  }
  declare orWhereLike: this['whereLike']

  /** Leaves out the rows that match a pattern. */
  whereNotLike(column: ColumnOf<this>, pattern: string, options?: LikeOptions): this {
    return this.addCondition(not(like(checkName(column), pattern, options?.caseSensitive)))
  }
  declare orWhereNotLike: this['whereNotLike']

  /**
   * Searches the words of one or more columns, through the engine's full-text index.
   * @example
   * query.whereFullText(['title', 'body'], 'pruning apples')
   */
  whereFullText(columns: OneOrMany<ColumnOf<this>>, text: string, options?: FullTextOptions): this {
    return this.addCondition(fullText(listOf(columns), text, options))
  }
  declare orWhereFullText: this['whereFullText']

  /**
   * Compares the day of a date or an instant, in UTC.
   * @example
   * query.whereDate('created_at', '>=', '2025-01-31')
   */
  whereDate(column: ColumnOf<this>, ...comparison: Comparison<string | Date>): this {
    return this.addCondition(this.compare(datePart('date', column), comparison))
  }
  declare orWhereDate: this['whereDate']

  /** Compares the time of day of an instant, in UTC. */
  whereTime(column: ColumnOf<this>, ...comparison: Comparison<string>): this {
    return this.addCondition(this.compare(datePart('time', column), comparison))
  }
  declare orWhereTime: this['whereTime']

  /**
   * Compares the year of a date or an instant, in UTC.
   * @example
   * query.whereYear('paid_at', 2025)
   */
  whereYear(column: ColumnOf<this>, ...comparison: Comparison<number | string>): this {
    return this.addCondition(this.compare(datePart('year', column), comparison))
  }
  declare orWhereYear: this['whereYear']

  /** Compares the month, from 1 to 12, in UTC. */
  whereMonth(column: ColumnOf<this>, ...comparison: Comparison<number | string>): this {
    return this.addCondition(this.compare(datePart('month', column), comparison))
  }
  declare orWhereMonth: this['whereMonth']

  /** Compares the day of the month, in UTC. */
  whereDay(column: ColumnOf<this>, ...comparison: Comparison<number | string>): this {
    return this.addCondition(this.compare(datePart('day', column), comparison))
  }
  declare orWhereDay: this['whereDay']

  /**
   * Matches a list that has the item, or all of the items, and an object that has the members.
   * @example
   * query.whereJsonContains('options->languages', 'en')
   */
  whereJsonContains(column: ColumnOf<this>, value: unknown): this {
    return this.addCondition(jsonContains(column, value))
  }
  declare orWhereJsonContains: this['whereJsonContains']

  whereJsonDoesntContain(column: ColumnOf<this>, value: unknown): this {
    return this.addCondition(not(jsonContains(column, value)))
  }
  declare orWhereJsonDoesntContain: this['whereJsonDoesntContain']

  whereJsonContainsKey(path: ColumnOf<this>): this {
    return this.addCondition(jsonHasKey(path))
  }
  declare orWhereJsonContainsKey: this['whereJsonContainsKey']

  whereJsonLength(column: ColumnOf<this>, ...comparison: Comparison<number>): this {
    return this.addCondition(this.compare(jsonLength(column), comparison))
  }
  declare orWhereJsonLength: this['whereJsonLength']

  // Columns and tables

  /**
   * Chooses the columns. The type argument names any that the result gains.
   * @example
   * query.select('id', 'name as label')
   */
  select<Extra = unknown>(...columns: (Selectable<this> | Selectable<this>[])[]): Selecting<this, Extra> {
    return this.#select(columns.flat() as ColumnName[]) as Selecting<this, Extra>
  }

  /** Adds columns to those chosen, or to all of the table's. */
  addSelect<Extra = unknown>(...columns: (Selectable<this> | Selectable<this>[])[]): Selecting<this, Extra> {
    return this.addSelections((columns.flat() as string[]).flatMap(selectionsOf)) as Selecting<this, Extra>
  }

  /**
   * Adds SQL to what is selected. Conditions and orders can use a name that it gives.
   * @example
   * query.selectRaw<{ total: number }>('price * ? as total', [1.2])
   */
  selectRaw<Extra = unknown>(sql: string, bindings?: readonly unknown[]): Selecting<this, Extra> {
    return this.#select([new Expression(sql, bindings)], this.state.selections) as Selecting<this, Extra>
  }

  /** Adds a subquery's one value as a column. */
  selectSub<Alias extends string>(
    query: Subquery<QueryBuilder>,
    alias: Alias,
  ): Selecting<this, Record<Alias, unknown>> {
    const selection = subquerySelection(this.stateOf(query), checkName(alias))
    return this.addSelections([selection]) as Selecting<this, Record<Alias, unknown>>
  }

  /**
   * Drops repeated rows from the result.
   * @example
   * query.select('category').distinct()
   */
  distinct(): this {
    return this.change({ distinct: true })
  }

  /** Reads from another table, or from a subquery under an alias. */
  from(table: string | Expression | Subquery<QueryBuilder>, alias?: string): this {
    return this.change({ source: this.#source(table, alias) })
  }

  // Joins

  /**
   * Joins a table, by two columns or by a callback that adds several conditions.
   * @example
   * query.join('users', 'users.id', 'posts.user_id')
   * query.join('users', (join) => join.on('users.id', 'posts.user_id').where('users.active', true))
   */
  join(table: string | Expression, ...on: JoinOn): this {
    return this.#join('inner', tableSource(table), on)
  }

  /**
   * Like `join`, but keeps the rows that have no match.
   * @example
   * query.leftJoin('comments', 'comments.post_id', 'posts.id')
   */
  leftJoin(table: string | Expression, ...on: JoinOn): this {
    return this.#join('left', tableSource(table), on)
  }

  rightJoin(table: string | Expression, ...on: JoinOn): this {
    return this.#join('right', tableSource(table), on)
  }

  crossJoin(table: string | Expression): this {
    return this.#join('cross', tableSource(table), [() => undefined])
  }

  /**
   * Joins a subquery under an alias.
   * @example
   * query.joinSub(DB.table('orders').select('user_id').distinct(), 'buyers', 'buyers.user_id', 'users.id')
   */
  joinSub(query: Subquery<QueryBuilder>, alias: string, ...on: JoinOn): this {
    return this.#join('inner', this.#source(query, alias), on)
  }

  leftJoinSub(query: Subquery<QueryBuilder>, alias: string, ...on: JoinOn): this {
    return this.#join('left', this.#source(query, alias), on)
  }

  // Groups and unions

  /**
   * Makes one row of all that agree on the columns.
   * @example
   * query.select('user_id').selectRaw('count(*) as total').groupBy('user_id')
   */
  groupBy(...columns: (ColumnOf<this> | ColumnOf<this>[])[]): this {
    return this.change({ groups: [...this.state.groups, ...(columns.flat() as string[]).map(checkName)] })
  }

  groupByRaw(sql: string, bindings?: readonly unknown[]): this {
    return this.change({ groups: [...this.state.groups, raw(sql, bindings)] })
  }

  /**
   * Filters groups, by a grouped column or a selected name.
   * @example
   * query.having('total', '>', 3)
   */
  having(column: ColumnOf<this>, ...comparison: Comparison): this {
    return this.#having(this.compare(checkName(column), comparison), false, column)
  }

  orHaving(column: ColumnOf<this>, ...comparison: Comparison): this {
    return this.#having(this.compare(checkName(column), comparison), true, column)
  }

  havingBetween(column: ColumnOf<this>, bounds: readonly unknown[]): this {
    return this.#having(between(checkName(column), bounds), false, column)
  }

  havingRaw(sql: string, bindings?: readonly unknown[]): this {
    return this.#having(rawCondition(sql, bindings))
  }

  orHavingRaw(sql: string, bindings?: readonly unknown[]): this {
    return this.#having(rawCondition(sql, bindings), true)
  }

  /**
   * Adds another query's rows, and drops repeated ones. This query's order and limit then apply to the whole.
   * @example
   * query.select('email').union(DB.table('guests').select('email'))
   */
  union(query: Subquery<QueryBuilder>): this {
    return this.change({ unions: [...this.state.unions, { all: false, state: this.stateOf(query) }] })
  }

  /** Like `union`, but keeps repeated rows. */
  unionAll(query: Subquery<QueryBuilder>): this {
    return this.change({ unions: [...this.state.unions, { all: true, state: this.stateOf(query) }] })
  }

  // Order, limits and locks

  /**
   * Sorts by a column, after any order so far. Nulls sort as the least value.
   * @example
   * query.orderBy('votes', 'desc').orderBy('title')
   */
  orderBy(column: ColumnOf<this> | Subquery<QueryBuilder>, direction: Direction = 'asc'): this {
    const by = isSubquery(column) ? subquerySql(this.stateOf(column)) : checkName(column as string)
    return this.#order({ column: by, direction: checkDirection(direction) })
  }

  /**
   * Sorts by a column, the greatest first.
   * @example
   * query.orderByDesc('votes')
   */
  orderByDesc(column: ColumnOf<this> | Subquery<QueryBuilder>): this {
    return this.orderBy(column, 'desc')
  }

  orderByRaw(sql: string, bindings?: readonly unknown[]): this {
    return this.#order({ column: raw(sql, bindings) })
  }

  /**
   * Sorts the newest first, by `created_at` or another column.
   * @example
   * query.latest().limit(10)
   */
  latest(column?: ColumnOf<this>): this {
    return this.#order({
      column: checkName(column ?? this.creationColumn),
      direction: 'desc',
      nativeNulls: !column,
    })
  }

  /** Sorts the oldest first, by `created_at` or another column. */
  oldest(column?: ColumnOf<this>): this {
    return this.#order({
      column: checkName(column ?? this.creationColumn),
      direction: 'asc',
      nativeNulls: !column,
    })
  }

  inRandomOrder(): this {
    return this.#order({ column: (compiler) => compiler.grammar.random })
  }

  /** Drops the order so far, and starts a new one if given a column. */
  reorder(column?: ColumnOf<this>, direction?: Direction): this {
    this.change({ orders: [] })
    return column ? this.orderBy(column, direction) : this
  }

  /**
   * Gives at most this many rows.
   * @example
   * query.orderBy('title').offset(20).limit(10)
   */
  limit(count: number): this {
    return this.change({ limit: checkCount('The limit', count) })
  }

  /** Passes over this many rows first. */
  offset(count: number): this {
    return this.change({ offset: checkCount('The offset', count) })
  }

  /** Another name for `limit`. */
  take(count: number): this {
    return this.limit(count)
  }

  /** Another name for `offset`. */
  skip(count: number): this {
    return this.offset(count)
  }

  forPage(page: number, perPage = 15): this {
    return this.limit(perPage).offset((checkCount('The page', page, 1) - 1) * perPage)
  }

  /**
   * Holds the rows against other writers and lockers until the transaction ends.
   * @example
   * const account = await query.where('id', 7).lockForUpdate().firstOrFail()
   */
  lockForUpdate(options?: LockOptions): this {
    return this.#lock('update', options)
  }

  /** Holds the rows against writers until the transaction ends. */
  sharedLock(options?: LockOptions): this {
    return this.#lock('share', options)
  }

  /** Reads from the primary, not a replica. */
  usePrimary(): this {
    return this.change({ usesPrimary: true })
  }

  // Reading. None of these changes the query.

  /** The statement, with `?` for each value. */
  toSql(): string {
    return preview(this.connection, this.resultState()).sql
  }

  getBindings(): unknown[] {
    return [...preview(this.connection, this.resultState()).bindings]
  }

  /**
   * Runs the query.
   * @param columns To select, when nothing else is.
   * @example
   * const posts = await query.get()
   */
  async get(columns?: ColumnOf<this>[]): Promise<Collection<ResultOf<this>>> {
    if (columns && !this.state.selections.length) return this.clone().select(columns).get()
    return await this.read(this.resultState())
  }

  /**
   * The first result, or null.
   * @example
   * const user = await query.where('email', email).first()
   */
  async first(): Promise<ResultOf<this> | null> {
    return this.firstOf(this.resultState())
  }

  /**
   * The first result. If there is none, it throws an error that a request answers with 404.
   * @example
   * const post = await query.where('slug', 'pears').firstOrFail()
   */
  async firstOrFail(): Promise<ResultOf<this>> {
    return (await this.first()) ?? this.fail()
  }

  /** Short for `where(...).first()`. */
  firstWhere(group: WhereGroup<this, Typed<Result, Columns>>): Promise<ResultOf<this> | null>
  firstWhere<Column extends ColumnOf<this>, Sign extends Operator>(
    column: Column,
    operator: Sign,
    value: Comparable<Typed<Result, Columns>, Column, Sign>,
  ): Promise<ResultOf<this> | null>
  firstWhere<Column extends ColumnOf<this>>(
    ...args: WhereEqual<this, Typed<Result, Columns>, Column>
  ): Promise<ResultOf<this> | null>
  async firstWhere(...args: WhereArguments<this>): Promise<ResultOf<this> | null> {
    if (this.state.unions.length) return this.firstOf(narrowed(this.resultState(), conditionOf(this, args)))
    return this.clone()
      .where(...args)
      .first()
  }

  /** The one result. Fails when there is none, or more than one. */
  async sole(): Promise<ResultOf<this>> {
    const rows = await fetchRows(this.connection, atMost(2, this.resultState()))
    if (rows.length < 2) return (await this.toResults(rows))[0] ?? this.fail()
    throw new EspalierError(
      'E_MULTIPLE_RECORDS',
      'sole() found more than one row. Narrow the query, or use first().',
    )
  }

  /**
   * The result with this key, or null.
   * @example
   * const post = await query.find(7)
   */
  async find(key: unknown): Promise<ResultOf<this> | null> {
    return this.firstOf(narrowed(this.resultState(), comparisonOf(this.keyColumn, '=', key)))
  }

  /** The result with this key. If there is none, it throws an error that a request answers with 404. */
  async findOrFail(key: unknown): Promise<ResultOf<this>> {
    return (await this.find(key)) ?? this.fail([key])
  }

  /**
   * One column of the first row, or null.
   * @example
   * const email = await query.where('id', 7).value('email')
   */
  async value<Column extends ColumnOf<this>>(column: Column): Promise<ValueAt<this, Column> | null> {
    const [[value = null] = []] = await this.#columns(atMost(1, this.finalState()), [column])
    return value as ValueAt<this, Column> | null
  }

  /**
   * One column of every row: as a list, or as an object by a second column.
   * @example
   * const titles = await query.pluck('title')
   * const titlesById = await query.pluck('title', 'id')
   */
  pluck<Column extends ColumnOf<this>>(column: Column): Promise<Collection<ValueAt<this, Column>>>
  pluck<Column extends ColumnOf<this>>(
    column: Column,
    key: ColumnOf<this>,
  ): Promise<Record<string, ValueAt<this, Column>>>
  async pluck(column: ColumnName, key?: ColumnName): Promise<unknown> {
    const rows = await this.#columns(this.finalState(), key ? [key, column] : [column])
    return key ? Object.fromEntries(rows) : collect(rows.map(([value]) => value))
  }

  /**
   * Whether there is any row.
   * @example
   * const isTaken = await query.where('email', email).exists()
   */
  async exists(): Promise<boolean> {
    return (await fetchRows(this.connection, atMost(1, bareRows(this.#rowsState())))).length > 0
  }

  /** Whether there is no row. */
  async doesntExist(): Promise<boolean> {
    return !(await this.exists())
  }

  // Aggregates

  /**
   * How many rows, or groups, there are. It leaves out the limit and offset.
   * @example
   * const drafts = await query.where('status', 'draft').count()
   */
  count(column: ColumnOf<this> | '*' = '*'): Promise<number> {
    return this.#aggregate('count', column)
  }

  /**
   * The total of the query's rows, and zero for none. The total of a decimal column is exact text.
   * @example
   * const revenue = await query.sum('price')
   */
  sum<Column extends ColumnOf<this>>(column: Column): Promise<Total<ValueAt<this, Column>>> {
    return this.#aggregate('sum', column)
  }

  /** The mean of a column, or null when there are no rows. */
  avg(column: ColumnOf<this>): Promise<number | null> {
    return this.#aggregate('avg', column)
  }

  /** The least value of a column, or null when there are no rows. */
  min<Column extends ColumnOf<this>>(column: Column): Promise<ValueAt<this, Column> | null> {
    return this.#aggregate('min', column)
  }

  /** The greatest value of a column, or null when there are no rows. */
  max<Column extends ColumnOf<this>>(column: Column): Promise<ValueAt<this, Column> | null> {
    return this.#aggregate('max', column)
  }

  // Pages and chunks

  /**
   * One numbered page, with the total and links. The number comes from the request's `?page=` unless it is given.
   * @example
   * const page = await query.latest().paginate(20)
   */
  async paginate(perPage?: number, options?: PageOptions | number): Promise<Paginator<ResultOf<this>>> {
    return numberedPage(this, this.#pageSize(perPage), options)
  }

  /** Like `paginate`, without the cost of counting. */
  async simplePaginate(
    perPage?: number,
    options?: PageOptions | number,
  ): Promise<SimplePaginator<ResultOf<this>>> {
    return simplePage(this, this.#pageSize(perPage), options)
  }

  /**
   * A page that starts after a row, so that inserts and deletes shift nothing. The request's `?cursor=` says which.
   * @example
   * const page = await query.orderByDesc('id').cursorPaginate(20)
   */
  async cursorPaginate(
    perPage?: number,
    options?: CursorOptions | string | null,
  ): Promise<CursorPaginator<ResultOf<this>>> {
    return cursorPage(this, this.#pageSize(perPage), options)
  }

  /**
   * Hands over the results in groups. Stops, and gives false, when the callback returns false.
   * @example
   * await query.chunk(500, (users) => sendDigests(users))
   */
  chunk(
    size: number,
    visit: (results: Collection<ResultOf<this>>, page: number) => Awaitable<unknown>,
  ): Promise<boolean> {
    return this.#visit(batchesOf(this, size), visit)
  }

  /** `chunk`, in the order of the primary key whatever order the query has. */
  chunkById(
    size: number,
    visit: (results: Collection<ResultOf<this>>, page: number) => Awaitable<unknown>,
  ): Promise<boolean> {
    return this.#visit(batchesOf(this, size, true), visit)
  }

  /** Calls back with each result, a batch in memory at a time. Stops when the callback returns false. */
  async each(visit: (result: ResultOf<this>) => Awaitable<unknown>, size?: number): Promise<boolean> {
    for await (const result of this.lazy(size)) {
      if ((await visit(result)) === false) return false
    }
    return true
  }

  /**
   * The results one by one, with one batch in memory and no connection held between batches.
   * @example
   * for await (const user of query.lazy()) await sendDigest(user)
   */
  async *lazy(size = 1_000): AsyncGenerator<ResultOf<this>, void> {
    for await (const rows of batchesOf(this, size)) yield* await this.toResults(rows)
  }

  /** `lazy`, in the order of the primary key whatever order the query has. */
  async *lazyById(size = 1_000): AsyncGenerator<ResultOf<this>, void> {
    for await (const rows of batchesOf(this, size, true)) yield* await this.toResults(rows)
  }

  /** Another name for `lazy`. */
  cursor(): AsyncGenerator<ResultOf<this>, void> {
    return this.lazy()
  }

  // Writing

  /**
   * Inserts all of the rows or none, however many there are. Gives their number.
   * @example
   * await query.insert([{ name: 'Ada' }, { name: 'Grace' }])
   */
  insert(rows: OneOrMany<Values<this>>): Promise<number> {
    return writes.insert(this, listOf(rows))
  }

  /** Leaves out the rows that would break a unique key, and gives the number of the others. */
  insertOrIgnore(rows: OneOrMany<Values<this>>): Promise<number> {
    return insertOrIgnore(this, listOf(rows))
  }

  /**
   * Inserts one row, and gives the id that the database chose for it.
   * @example
   * const id = await query.insertGetId({ name: 'Ada' })
   */
  insertGetId<Id = number>(
    row: Values<this>,
    column: string = this.keyColumn.split('.').at(-1)!,
  ): Promise<Id> {
    return writes.insertGetId(this, row, column) as Promise<Id>
  }

  /** Inserts the rows that another query selects. */
  async insertUsing(columns: OwnColumn<this>[], query: Subquery<QueryBuilder>): Promise<number> {
    return writes.insertUsing(this, columns, this.stateOf(query))
  }

  /**
   * Inserts the rows, and updates those that a unique key finds to be there. Gives the number of rows.
   * @param update The columns to take from the new row, by default all that it gives; or values to set.
   * @example
   * await query.upsert([{ sku: 'A1', stock: 5 }], 'sku', ['stock'])
   */
  async upsert(
    rows: OneOrMany<Values<this>>,
    uniqueBy: OneOrMany<OwnColumn<this>>,
    update?: readonly OwnColumn<this>[] | Changes<this>,
  ): Promise<number> {
    return upsert(this, listOf(rows), listOf(uniqueBy), update)
  }

  /**
   * Changes the query's rows, and gives the number that matched. A key with `->` sets a value inside JSON.
   * @example
   * await query.where('id', 7).update({ status: 'live', 'options->theme': 'dark' })
   */
  async update(changes: Changes<this>): Promise<number> {
    if (givenEntries(changes).length === 0) return 0
    assertNarrowed(this.state, 'update')
    const state = this.finalState()
    const prepared = await this.prepareChanges(changes)
    return writes.write(this.connection, (compiler) => updateSql(compiler, state, prepared))
  }

  /**
   * Updates the rows that match, or inserts one that does.
   * @example
   * await query.updateOrInsert({ user_id: 7, name: 'theme' }, { value: 'dark' })
   */
  async updateOrInsert(matching: Values<this>, values: Values<this> = {}): Promise<void> {
    const wanted = Object.entries(matching).map(([column, value]) =>
      and(equalsStored(checkName(column), value)),
    )
    const query = (this.clone() as QueryBuilder<unknown, unknown> as QueryBuilder).usePrimary()
    query.change({
      wheres: [...bracketed(this.state.wheres), ...(wanted.length ? wanted : [and(EMPTY_FILTER)])],
    })
    assertNarrowed(query.state, 'updateOrInsert')
    const isThere = () => query.clone().lockForUpdate().exists()
    const isInserted =
      !(await query.exists()) && (await writes.insertUnlessRaced(query, { ...matching, ...values }, isThere))
    if (!isInserted) await query.update(values)
  }

  /**
   * Adds to a column in the database, so that parallel calls add up.
   * @example
   * await query.where('id', 7).increment('votes')
   */
  increment(column: OwnColumn<this>, amount: Amount = 1, changes?: Changes<this>): Promise<number> {
    return this.update({ ...changes, [column]: new Step('+', amount) } as Changes<this>)
  }

  /**
   * Subtracts from a column in the database, so that parallel calls add up.
   * @example
   * await query.where('id', 7).decrement('stock', 3)
   */
  decrement(column: OwnColumn<this>, amount: Amount = 1, changes?: Changes<this>): Promise<number> {
    return this.update({ ...changes, [column]: new Step('-', amount) } as Changes<this>)
  }

  /**
   * Deletes the query's rows, and gives their number.
   * @example
   * await query.where('status', 'spam').delete()
   */
  async delete(...none: never[]): Promise<number> {
    // Laravel takes a key here. Ignoring one would delete every row.
    if (none.length) throw invalidQuery(`delete() takes no argument. Use where('id', id).delete().`)
    assertNarrowed(this.state, 'delete')
    const state = this.finalState()
    return writes.write(this.connection, (compiler) => deleteSql(compiler, state))
  }

  /** Empties the table and starts its ids again. */
  truncate(): Promise<void> {
    return writes.truncate(this)
  }

  // What a model's query overrides

  /** @internal The state as it runs, with whatever a subclass adds to what the caller asked for. */
  finalState(): QueryState {
    return this.state
  }

  /** @internal The state for reading whole results, which may select more than a subquery should. */
  resultState(): QueryState {
    return this.finalState()
  }

  /** @internal */
  toResults(rows: Row[]): Awaitable<Collection<ResultOf<this>>> {
    return collect(rows) as Collection<ResultOf<this>>
  }

  /** @internal */
  get keyColumn(): string {
    return 'id'
  }

  /** @internal Gives a column's value the form that it has in a result. */
  readColumn(_column: string, value: unknown): unknown {
    return value
  }

  /** @internal */
  fail(_keys?: unknown[]): never {
    throw new EspalierError('E_RECORD_NOT_FOUND', 'No record was found.', { status: 404 })
  }

  /** @internal */
  prepareRows(rows: Row[]): Row[] | Promise<Row[]> {
    return rows
  }

  /** @internal */
  prepareChanges(changes: Row): Row | Promise<Row> {
    return changes
  }

  /** @internal The rows that an upsert may update. */
  upsertState(): QueryState {
    return this.state
  }

  /** @internal Columns that an upsert sets only when it inserts. */
  get keptOnUpsert(): string[] {
    return []
  }

  /** @internal Changes that go with the columns which an upsert copies to a row that is there. */
  get addedOnUpsert(): Row {
    return {}
  }

  /** @internal */
  protected get creationColumn(): string {
    return 'created_at'
  }

  /** @internal */
  protected get defaultPageSize(): number {
    return 15
  }

  /** @internal */
  protected newSubquery(): QueryBuilder {
    return new QueryBuilder(this.connection)
  }

  // What the methods above are made of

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
  stateOf(query: Subquery<QueryBuilder>): QueryState {
    const built: unknown = typeof query === 'function' ? this.newSubquery() : query
    if (typeof query === 'function') assertFinished(query(built as QueryBuilder))
    if (built instanceof QueryBuilder) return built.finalState()
    throw invalidQuery('A subquery is another query, or a callback that builds one.')
  }

  /** @internal */
  conditionsOf(group: (query: this) => unknown): Condition[] {
    const nested = this.clone().change({ wheres: [] })
    assertFinished(group(nested))
    return nested.state.wheres
  }

  /** @internal */
  compare(subject: Subject, comparison: readonly unknown[]): Fragment {
    return compared(this, subject, comparison)
  }

  /** @internal */
  addSelections(added: Selection[]): this {
    const { selections, source } = this.state
    const chosen = selections.length || !source?.alias ? selections : [columnSelection(`${source.alias}.*`)]
    return this.change({ selections: [...chosen, ...added] })
  }

  /** @internal */
  async firstOf(state: QueryState): Promise<ResultOf<this> | null> {
    return (await this.read(atMost(1, state)))[0] ?? null
  }

  /** @internal The results of this query, or of one that is derived from it. */
  async read(state: QueryState): Promise<Collection<ResultOf<this>>> {
    return this.toResults(await fetchRows(this.connection, state))
  }

  #select(columns: ColumnName[], before: Selection[] = []): this {
    const first = before.length ? undefined : afterDistinct(columns[0])
    if (first) return this.distinct().#select(columns.with(0, first))
    return this.change({ selections: [...before, ...columns.flatMap(selectionsOf)] })
  }

  #source(table: string | Expression | Subquery<QueryBuilder>, alias?: string): Source {
    if (!isSubquery(table)) return tableSource(table as string, alias)
    return subquerySource(this.stateOf(table), checkName(alias))
  }

  #join(kind: Join['kind'], source: Source, on: JoinOn): this {
    const clause = new JoinClause(this.connection)
    if (on.length === 1) assertFinished(on[0](clause))
    else clause.on(...on)
    return this.change({ joins: [...this.state.joins, { kind, source, conditions: clause.state.wheres }] })
  }

  #having(sql: Fragment, or = false, column?: unknown): this {
    return this.change({ havings: [...this.state.havings, { or, sql, column }] })
  }

  #order(order: Order): this {
    return this.change({ orders: [...this.state.orders, order] })
  }

  #lock(mode: Lock['mode'], { skipLocked, noWait }: LockOptions = {}): this {
    return this.change({ lock: { mode, wait: skipLocked ? 'skip locked' : noWait ? 'nowait' : undefined } })
  }

  async #columns(state: QueryState, columns: ColumnName[]): Promise<unknown[][]> {
    const rows = await fetchColumns(this.connection, state, columns)
    return rows.map((row) => row.map((value, index) => this.readColumn(String(columns[index]), value)))
  }

  async #aggregate<T>(aggregate: Aggregate, column: ColumnName): Promise<T> {
    const countsValues = aggregate === 'count' && column !== '*'
    const rows = countsValues ? this.finalState() : this.#rowsState()
    return (await fetchAggregate(this.connection, rows, aggregate, column)) as T
  }

  /** The rows of `get()`. Which of them are distinct depends on all that a result selects, such as a pivot's columns. */
  #rowsState(): QueryState {
    const state = this.finalState()
    return state.distinct ? this.resultState() : state
  }

  async #visit(
    batches: AsyncIterable<Row[]>,
    visit: (results: Collection<ResultOf<this>>, page: number) => Awaitable<unknown>,
  ): Promise<boolean> {
    let page = 0
    for await (const rows of batches) {
      if ((await visit(await this.toResults(rows), ++page)) === false) return false
    }
    return true
  }

  #pageSize(perPage: number | undefined): number {
    return checkCount('The page size', perPage ?? this.defaultPageSize, 1)
  }
}

/** The conditions of a join: `on` compares two columns, and `where` a column with a value. */
class JoinClause extends QueryBuilder {
  static {
    addOrForms(this.prototype, ['on'])
  }

  on(...args: [group: (join: this) => unknown] | [column: string, ...other: Comparison<string>]): this {
    const [column, ...other] = args
    if (typeof column === 'function') return this.where(...(args as WhereArguments<this>))
    const [operator, second] = operatorAndValue(other)
    return this.addCondition(sameColumns(column, second as string, operator))
  }
  declare orOn: this['on']

  override clone(): this {
    return new JoinClause(this.connection).change(this.state) as this
  }
}

type JoinMethod = `where${string}` | `orWhere${string}` | 'on' | 'orOn' | 'when' | 'unless' | 'tap' | 'clone'
type JoinConditions = Pick<JoinClause, Extract<keyof JoinClause, JoinMethod>>

export function queryOn<Result extends object = Row>(
  connection: Connection,
  table: string,
  alias?: string,
): QueryBuilder<Result> {
  return new QueryBuilder<Result>(connection).from(table, alias)
}
