import { Expression } from '../dialects/expression.js'
import type { Lock } from '../dialects/grammar.js'
import { checkCount, checkDirection, checkName, type Direction } from './arguments.js'
import type { Fragment, Selection, Source } from './compiler.js'
import { between, rawCondition } from './conditions.js'
import { JoinClause } from './join-clause.js'
import { OrWhereClauses } from './or-where-clauses.js'
import type { Join, Order } from './query-state.js'
import type { ColumnOf, Comparison, OwnColumn, Selecting, Typed } from './query-types.js'
import { subquerySelection, subquerySql, tableSource } from './select-sql.js'
import { columnSelection, rawSelections, selectionsOf } from './selections.js'
import { isSubquery, type Subquery } from './where-clauses.js'

type JoinOn<Sub> =
  | [conditions: (join: JoinClause<Sub>) => unknown]
  | [column: string, ...other: Comparison<string>]

interface LockOptions {
  /** Leave out rows that another transaction holds. */
  skipLocked?: boolean
  /** Fail at once when another transaction holds a row. */
  noWait?: boolean
}

export type Selectable<Query extends Typed> = ColumnOf<Query> | '*' | `${OwnColumn<Query>} as ${string}`

function raw(sql: string, bindings?: readonly unknown[]): Fragment {
  return (compiler) => compiler.raw(new Expression(sql, bindings))
}

/** Every clause of a SELECT but its conditions. */
export abstract class SelectClauses<Result, Columns, Sub> extends OrWhereClauses<Result, Columns, Sub> {
  /** Chooses the columns. The type argument names any that the result gains. */
  select<Extra = unknown>(...columns: (Selectable<this> | Selectable<this>[])[]): Selecting<this, Extra> {
    return this.change({ selections: (columns.flat() as string[]).flatMap(selectionsOf) }) as Selecting<
      this,
      Extra
    >
  }

  /** Adds columns to those chosen, or to all of the table's. */
  addSelect<Extra = unknown>(...columns: (Selectable<this> | Selectable<this>[])[]): Selecting<this, Extra> {
    return this.addSelections((columns.flat() as string[]).flatMap(selectionsOf)) as Selecting<this, Extra>
  }

  selectRaw<Extra = unknown>(sql: string, bindings?: readonly unknown[]): Selecting<this, Extra> {
    const selections = [...this.state.selections, ...rawSelections(new Expression(sql, bindings))]
    return this.change({ selections }) as Selecting<this, Extra>
  }

  /** Adds a subquery's one value as a column. */
  selectSub<Alias extends string>(
    query: Subquery<Sub>,
    alias: Alias,
  ): Selecting<this, Record<Alias, unknown>> {
    const selection = subquerySelection(this.stateOf(query), checkName(alias))
    return this.addSelections([selection]) as Selecting<this, Record<Alias, unknown>>
  }

  /** @internal */
  addSelections(added: Selection[]): this {
    const { selections, source } = this.state
    const chosen = selections.length || !source?.alias ? selections : [columnSelection(`${source.alias}.*`)]
    return this.change({ selections: [...chosen, ...added] })
  }

  distinct(): this {
    return this.change({ distinct: true })
  }

  from(table: string | Expression | Subquery<Sub>, alias?: string): this {
    return this.change({ source: this.#source(table, alias) })
  }

  join(table: string | Expression, ...on: JoinOn<Sub>): this {
    return this.#join('inner', tableSource(table), on)
  }

  leftJoin(table: string | Expression, ...on: JoinOn<Sub>): this {
    return this.#join('left', tableSource(table), on)
  }

  rightJoin(table: string | Expression, ...on: JoinOn<Sub>): this {
    return this.#join('right', tableSource(table), on)
  }

  crossJoin(table: string | Expression): this {
    return this.#join('cross', tableSource(table), [() => undefined])
  }

  joinSub(query: Subquery<Sub>, alias: string, ...on: JoinOn<Sub>): this {
    return this.#join('inner', this.#source(query, alias), on)
  }

  leftJoinSub(query: Subquery<Sub>, alias: string, ...on: JoinOn<Sub>): this {
    return this.#join('left', this.#source(query, alias), on)
  }

  groupBy(...columns: (ColumnOf<this> | ColumnOf<this>[])[]): this {
    return this.change({ groups: [...this.state.groups, ...(columns.flat() as string[]).map(checkName)] })
  }

  groupByRaw(sql: string, bindings?: readonly unknown[]): this {
    return this.change({ groups: [...this.state.groups, raw(sql, bindings)] })
  }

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

  /** This query's order and limit then apply to the whole. */
  union(query: Subquery<Sub>): this {
    return this.change({ unions: [...this.state.unions, { all: false, state: this.stateOf(query) }] })
  }

  unionAll(query: Subquery<Sub>): this {
    return this.change({ unions: [...this.state.unions, { all: true, state: this.stateOf(query) }] })
  }

  /** Nulls sort as the least value. */
  orderBy(column: ColumnOf<this> | Subquery<Sub>, direction: Direction = 'asc'): this {
    const by = isSubquery(column) ? subquerySql(this.stateOf(column)) : checkName(column as string)
    return this.#order({ column: by, direction: checkDirection(direction) })
  }

  orderByDesc(column: ColumnOf<this> | Subquery<Sub>): this {
    return this.orderBy(column, 'desc')
  }

  orderByRaw(sql: string, bindings?: readonly unknown[]): this {
    return this.#order({ column: raw(sql, bindings) })
  }

  latest(column?: ColumnOf<this>): this {
    return this.#order({
      column: checkName(column ?? this.creationColumn),
      direction: 'desc',
      nativeNulls: !column,
    })
  }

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

  limit(count: number): this {
    return this.change({ limit: checkCount('The limit', count) })
  }

  offset(count: number): this {
    return this.change({ offset: checkCount('The offset', count) })
  }

  take(count: number): this {
    return this.limit(count)
  }

  skip(count: number): this {
    return this.offset(count)
  }

  forPage(page: number, perPage = 15): this {
    return this.limit(perPage).offset((checkCount('The page', page, 1) - 1) * perPage)
  }

  /** Holds the rows against other writers and lockers until the transaction ends. */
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

  /** @internal */
  protected get creationColumn(): string {
    return 'created_at'
  }

  #source(table: string | Expression | Subquery<Sub>, alias?: string): Source {
    if (!isSubquery(table)) return tableSource(table as string, alias)
    return { alias: checkName(alias), sql: subquerySql(this.stateOf(table)) }
  }

  #join(kind: Join['kind'], source: Source, on: JoinOn<Sub>): this {
    const clause = new JoinClause(() => this.newSubquery())
    if (on.length === 1) on[0](clause)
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
}
